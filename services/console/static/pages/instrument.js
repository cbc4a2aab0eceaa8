// One instrument: its ladder, chart and tape, and for those who trade, a ticket with their orders.

import { request } from "../api.js";
import { fill, h, patch } from "../dom.js";
import { link, to } from "../links.js";
import { segments } from "../parts/forms.js";
import { ordersTable, positionsTable } from "../parts/holdings.js";
import { ladder } from "../parts/ladder.js";
import { priceChart } from "../parts/price-chart.js";
import { between, lastPrice } from "../parts/quotes.js";
import { tape } from "../parts/tape.js";
import { ticket } from "../parts/ticket.js";
import { deadEnd, facts, loading, panel, phaseBadge, scroller, signed } from "../parts/widgets.js";
import { count, price } from "../prices.js";
import { audits, isMember, may, refreshSoon } from "../session.js";
import { monthOf } from "../times.js";

/** Null if it is not listed. */
async function lineOf(instrument) {
  try {
    return (await request("prices", { instrument })).items[0];
  } catch (problem) {
    if (problem.status === 404) return null;
    throw problem;
  }
}

export default function instrument(view, name) {
  const page = h("div.page");
  view.load(page, "Loading…", async () => {
    const line = await lineOf(name);
    if (!line) return deadEnd(`${name} is not listed`, "It may have expired.");
    const { terms } = await request(`products/${line.contract.product}/rules`);
    return layout(view, line, terms.name?.written);
  });
  return page;
}

function layout(view, line, productName) {
  const { instrument: name, notation } = line;
  const [head, book, sales] = [h("div.heading"), scroller(), scroller()];
  const order = may("place_order") && ticket(line);
  let depth = null;
  let frame = null;

  function drawBook() {
    frame = null;
    const prices = { ...line.limits, notation, last: line.last, indicative: line.indicative_price };
    if (depth) patch(book, ladder(depth, prices, order?.pick));
  }

  function overhear(message) {
    if (message.type === "snapshot") depth = message.depth[0];
    if (message.type === "depth") depth = message;
    if (["trade", "broken"].includes(message.type)) refreshSoon();
    book.classList.toggle("stale", message.type === "broken");
    frame ??= requestAnimationFrame(drawBook);
  }

  view.live(head, async () => {
    const latest = await lineOf(name);
    if (latest) line = latest;
    else view.restart();
    drawBook();
    return header(line, productName);
  });
  view.live(sales, async () =>
    tape((await request("trades", { instrument: name, latest: true, limit: 60 })).items, notation),
  );
  fill(head, header(line, productName));
  fill(book, loading());

  return [
    head,
    h(
      "div.columns.instrument",
      panel("Depth", book),
      h("div.column", priceChart(view, line, { overhear }), (audits() || isMember()) && holdings(view, line)),
      h("div.column", order?.node, panel("Time and sales", sales, { kind: "grow" })),
    ),
  ];
}

function header(line, productName) {
  const { instrument: name, contract, limits, notation } = line;
  const month = contract.kind === "spread" ? "calendar spread" : monthOf(contract.month);
  const product = link(productName ?? contract.product, "product", contract.product, {
    series: contract.series,
  });
  const cited = (rule, text) => h("span", { title: rule }, text);
  return [
    h("div", h("small", link("Markets", "markets"), " / ", product, `, ${month}`), h("h1", name)),
    phaseBadge(line.phase),
    facts([
      ["Last", lastPrice(line)],
      line.indicative_price && ["Indicative", price(line.indicative_price, notation)],
      ["Change", signed(line.change, notation)],
      ["Settled", price(line.previous_settlement, notation)],
      ["Volume", count(line.volume + line.leg_volume)],
      ["Dynamic band", cited(limits.dynamic_rule, between(limits.band_lower, limits.band_upper, notation))],
      [
        limits.step > 1 ? `Daily limits, step ${limits.step}` : "Daily limits",
        cited(limits.daily_rule, between(limits.lower, limits.upper, notation)),
      ],
    ]),
    h("div.tools", audits() && h("a.button", { href: to("audit", name) }, "Replay")),
  ];
}

function holdings(view, { instrument: name, notation }) {
  const [orders, positions] = [scroller(), scroller()];
  const query = { instrument: name, limit: 100 };
  view.live(orders, async () => ordersTable(await request("orders", query), () => notation));
  view.live(positions, async () => positionsTable(await request("positions", query), () => notation));
  const choose = (which) => {
    orders.hidden = which !== "orders";
    positions.hidden = !orders.hidden;
  };
  choose("orders");
  const tools = segments(
    "Show",
    "holdings",
    [
      ["orders", "Working orders"],
      ["positions", "Positions"],
    ],
    "orders",
    choose,
  );
  return panel("Orders and positions", [orders, positions], { tools, kind: "holdings" });
}
