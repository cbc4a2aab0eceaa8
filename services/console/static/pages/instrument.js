// One instrument: its ladder, chart and tape, and for those who trade, a ticket with their orders.

import { request } from "../api.js";
import { fill, h, patch } from "../dom.js";
import { link, to } from "../links.js";
import { delistButton, finalPriceButton, whyEnded } from "../parts/endings.js";
import { segments } from "../parts/forms.js";
import { ordersTable, positionsTable } from "../parts/holdings.js";
import { ladder } from "../parts/ladder.js";
import { priceChart } from "../parts/price-chart.js";
import { between, lastPrice, symbolIn } from "../parts/quotes.js";
import { settleButton } from "../parts/settling.js";
import { latestTrades, tape } from "../parts/tape.js";
import { ticket } from "../parts/ticket.js";
import { badge, deadEnd, facts, loading, panel, phaseBadge, scroller, signed } from "../parts/widgets.js";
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

/** Undefined unless it is closed out at a stated price. */
const finalOf = async (instrument) => (await request("final-prices", { instrument })).items[0];

export default function instrument(view, name) {
  const page = h("div.page");
  view.load(page, "Loading…", async () => {
    const final = await finalOf(name);
    const line = final?.status === "waiting" ? null : await lineOf(name);
    if (!line && final) return afterItsEnd(view, final);
    if (!line) return deadEnd(`${name} is not listed`, "It may have expired, or been delisted.");
    const { terms } = await request(`products/${line.contract.product}/rules`);
    return layout(view, line, final, terms.name?.written);
  });
  return page;
}

/** Its book has gone, but its positions stay until the day on which it gets a final price has ended. */
function afterItsEnd(view, { instrument: name, notation }) {
  const [head, positions] = [h("div.heading"), scroller()];
  const product = link(symbolIn(name), "product", symbolIn(name));
  const maySee = audits() || isMember();
  view.live(head, async () => {
    const final = await finalOf(name);
    if (maySee) {
      const held = final.open_interest ? await request("positions", { instrument: name }) : { items: [] };
      patch(
        positions,
        positionsTable(held, () => notation),
      );
    }
    return [
      h("div", h("small", link("Markets", "markets"), " / ", product), h("h1", name)),
      final.status === "waiting" ? badge("Awaits final price", "warn") : phaseBadge("ended"),
      facts([
        final.last_trade_date && ["Last traded", final.last_trade_date],
        final.payout && ["Payout", price(final.payout, notation)],
        ["Final price", price(final.final_price, notation)],
        ["Open interest", count(final.open_interest)],
      ]),
      h("div.tools", finalPriceButton(final)),
    ];
  });
  return [head, maySee && panel("Positions", positions, { kind: "grow" })];
}

function layout(view, line, final, productName) {
  const { instrument: name, notation } = line;
  const [head, book, sales] = [h("div.heading"), scroller(), scroller()];
  const order = may("place_order") ? ticket(line) : null;
  let depth = null;
  let own = [];
  let frame = null;
  let mayHaveFinal = false; // most contracts have none, and need not ask again

  function drawBook() {
    frame = null;
    const prices = { ...line.limits, notation, last: line.last, indicative: line.indicative_price };
    if (depth) patch(book, ladder(depth, prices, order?.pick, own));
  }

  function overhear(message) {
    if (message.type === "snapshot") depth = message.depth[0];
    if (message.type === "depth") depth = message;
    if (["trade", "spread_filled", "broken"].includes(message.type)) refreshSoon();
    book.classList.toggle("stale", message.type === "broken");
    frame ??= requestAnimationFrame(drawBook);
  }

  view.live(head, async () => {
    const latest = await lineOf(name);
    if (latest) line = latest;
    else view.restart();
    mayHaveFinal ||= Boolean(final || line.ended);
    if (mayHaveFinal) final = await finalOf(name);
    drawBook();
    order?.showEnd(whyEnded(line));
    return header(line, final, productName);
  });
  view.live(sales, async () => tape(await latestTrades(line), notation));
  fill(head, header(line, final, productName));
  fill(book, loading());

  function showOwn(orders) {
    own = orders;
    drawBook();
  }

  return [
    head,
    h(
      "div.columns.instrument",
      panel("Depth", book, { kind: "depth" }),
      h(
        "div.column",
        priceChart(view, line, { overhear }),
        (audits() || isMember()) && holdings(view, line, showOwn),
      ),
      h("div.column", order?.node, panel("Time and sales", sales, { kind: "grow" })),
    ),
  ];
}

function header(line, final, productName) {
  const { instrument: name, contract, limits, notation } = line;
  const month = contract.kind === "spread" ? "calendar spread" : (contract.label ?? monthOf(contract.month));
  const product = link(productName ?? contract.product, "product", contract.product, {
    series: contract.series,
  });
  const cited = (rule, text) => h("span", { title: rule }, text);
  return [
    h("div", h("small", link("Markets", "markets"), " / ", product, `, ${month}`), h("h1", name)),
    line.ended === "delisted" ? badge("Delisted", "warn") : phaseBadge(line.phase),
    facts([
      line.final_price && ["Final price", h("b", price(line.final_price, notation))],
      ["Last", lastPrice(line)],
      line.indicative_price && ["Indicative", price(line.indicative_price, notation)],
      ["Change", signed(line.change, notation)],
      ["Settled", price(line.previous_settlement, notation)],
      ["Volume", count(line.volume + line.leg_volume)],
      line.payout && ["Payout", price(line.payout, notation)],
      contract.label && ["Last day", contract.last_trade_date ?? "None"],
      ["Dynamic band", cited(limits.dynamic_rule, between(limits.band_lower, limits.band_upper, notation))],
      [
        limits.step > 1 ? `Daily limits, step ${limits.step}` : "Daily limits",
        cited(limits.daily_rule, between(limits.lower, limits.upper, notation)),
      ],
    ]),
    h(
      "div.tools",
      !line.ended && settleButton(line),
      final && finalPriceButton(final),
      !line.ended && delistButton(name),
      audits() && h("a.button", { href: to("audit", name) }, "Replay"),
    ),
  ];
}

function holdings(view, { instrument: name, notation }, showOwn) {
  const [orders, positions] = [scroller(), scroller()];
  const query = { instrument: name, limit: isMember() ? 500 : 100 };
  view.live(orders, async () => {
    const page = await request("orders", query);
    if (isMember()) showOwn(page.items);
    return ordersTable(page, () => notation);
  });
  const route = isMember() ? "profit" : "positions";
  view.live(positions, async () => positionsTable(await request(route, query), () => notation));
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
