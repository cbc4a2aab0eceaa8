// One product: its contracts or strikes, its limits over the last days, and its terms.

import { Problem, all, request, slow } from "../api.js";
import { fill, h, patch } from "../dom.js";
import { instrumentLink, link, to } from "../links.js";
import { delistButton } from "../parts/endings.js";
import { pastDate } from "../parts/forms.js";
import { listingButtons } from "../parts/listing.js";
import { priceChart } from "../parts/price-chart.js";
import { between, dailyLimit, priceColumns, productState, step } from "../parts/quotes.js";
import { chain, listingHistory } from "../parts/strikes.js";
import { daySwitches, productSwitches } from "../parts/switches.js";
import {
  badge,
  empty,
  facts,
  inWords,
  panel,
  phaseBadge,
  scroller,
  story,
  table,
} from "../parts/widgets.js";
import { NONE, count, price } from "../prices.js";
import { audits, session } from "../session.js";
import { monthOf, toTheMinute } from "../times.js";

export default function product(view, subject, options) {
  const symbol = subject.toUpperCase();
  const page = h("div.page");
  view.load(page, "Loading…", async () => layout(view, await lineOf(symbol), options.series));
  return page;
}

async function lineOf(symbol) {
  const line = (await all("board")).find((each) => each.product === symbol);
  if (!line) throw new Problem(404, `There is no product ${symbol}`);
  return line;
}

function layout(view, first, series) {
  const { product: symbol, kind } = first;
  const [head, contracts, listings, terms] = [h("div.heading"), scroller(), scroller(), scroller()];
  const [left, tabs] = [h("div.column"), h("nav.tabs", { "aria-label": "Series" })];
  let charted = null;

  fill(
    left,
    panel(kind === "option" ? "Strikes" : "Contracts", contracts, {
      tools: tabs,
      kind: kind === "option" ? "grow" : "short",
    }),
  );
  view.live(contracts, async () => {
    const [line, lines] = await Promise.all([lineOf(symbol), all("prices", { product: symbol })]);
    patch(head, header(line));
    if (charted && !lines.some(({ instrument }) => instrument === charted)) view.restart(); // it has expired
    if (!lines.length) {
      patch(tabs);
      patch(listings, empty("No strikes yet"));
      return empty("Nothing is listed", `${symbol} has terms, but no contract to trade.`);
    }
    lines.sort((a, b) => nearness(a).localeCompare(nearness(b)));
    if (kind === "option") return strikes(lines);
    if (!charted && line.lead) {
      charted = line.lead.instrument;
      left.append(priceChart(view, line.lead, { days: "5", title: charted }));
    }
    return contractsTable(lines);
  });

  async function strikes(lines) {
    const names = [...new Set(lines.map((line) => line.contract.series))];
    const chosen = names.includes(series) ? series : names[0];
    const found = await request(`series/${encodeURIComponent(chosen)}`);
    const tab = (name) =>
      h(
        "a",
        { href: to("product", symbol, { series: name }), "aria-current": name === chosen && "true" },
        name,
      );
    const isLive = lines.some((line) => line.contract.series === chosen && !line.ended);
    const delist = isLive && delistButton(chosen, "small");
    patch(tabs, h("span.dim", "On ", instrumentLink(found.underlying)), names.map(tab), delist);
    patch(listings, found.listings.length ? listingHistory(found) : empty("Staff listed every strike"));
    return chain(
      lines.filter((line) => line.contract.series === chosen),
      found,
    );
  }

  let version = null;
  let rules = null;
  view.live(terms, async () => {
    const current = session.status.rulebook_version;
    if (version !== current) [rules, version] = [await request(`products/${symbol}/rules`), current];
    return termsTable(rules);
  });

  const above =
    kind === "option"
      ? panel("Strikes, as they were listed", listings, { kind: "short" })
      : audits() && first.lead && limitStory(view, symbol);
  return [
    head,
    h("div.columns.product", left, h("div.column", above, panel("Terms", terms, { kind: "grow" }))),
  ];
}

/** A label that never ends comes last. */
const nearness = ({ contract }) => (contract.label ? (contract.last_trade_date ?? "9") : contract.month);

function header(line) {
  const { product: symbol, name } = line;
  return [
    h("div", h("small", link("Markets", "markets"), ` / ${symbol}`), h("h1", name || symbol)),
    productState(line) ?? badge("Not listed"),
    facts([
      line.lead?.payout && ["Payout", price(line.lead.payout, line.notation)],
      line.currency !== "USD" && ["Currency", line.currency],
      ["Daily limit", dailyLimit(line)],
      ["Step", step(line)],
      ["Volume", count(line.volume)],
      ["Closes", `${toTheMinute(line.closes_at)}${line.closes_early ? ", early" : ""}`],
      ["Settles", toTheMinute(line.settles_at)],
    ]),
    h("div.tools", listingButtons(line), daySwitches(line), productSwitches(line)),
  ];
}

function contractsTable(lines) {
  const { last, change, bid, ask, settled, volume } = priceColumns();
  const labelled = lines.filter((line) => line.contract.label);
  const named = (line) => [h("b", instrumentLink(line.instrument)), line.ended && [" ", phaseBadge("ended")]];
  const month = ({ contract }) =>
    contract.kind === "spread" ? "Spread" : contract.label ? NONE : monthOf(contract.month);
  return table(
    [
      ["Contract", named],
      labelled.length < lines.length && ["Month", month],
      labelled.length > 0 && ["Last day", ({ contract }) => contract.last_trade_date ?? "None"],
      last,
      change,
      bid,
      ask,
      settled,
      volume,
      [">Daily limits", ({ limits, notation }) => between(limits.lower, limits.upper, notation)],
    ],
    lines,
    { key: (line) => line.instrument },
  );
}

export function written(term) {
  if (typeof term === "string") return term;
  return (Array.isArray(term) ? term : Object.entries(term).map((pair) => pair.join(": "))).join(", ");
}

function termsTable({ terms }) {
  return table(
    [
      ["Term", ([name]) => inWords(name)],
      ["In force", ([, rule]) => h("div.wrap", written(rule.written), h("small.block", rule.source))],
    ],
    Object.entries(terms),
  );
}

function limitStory(view, symbol) {
  const body = scroller("padded");
  const date = pastDate("date", { value: session.status.trade_date, "aria-label": "Trade date" });
  const load = () =>
    date.validity.valid &&
    view.load(body, "Reading the log…", async (signal) =>
      story(await slow("audit/explain/limit", { product: symbol, date: date.value }, { signal })),
    );
  date.min = "1990-01-01"; // a year that is half typed is then not asked about
  date.onchange = load;
  view.onNewDate((today, before) => {
    if (date.value !== before) return; // the reader chose another
    date.value = date.max = today;
    load();
  });
  load();
  return panel("Why these limits", body, { tools: date, kind: "grow" });
}
