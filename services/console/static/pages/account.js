// A member's own affairs, in every instrument.

import { all, request } from "../api.js";
import { h, patch } from "../dom.js";
import { instrumentLink } from "../links.js";
import { ordersTable, positionsTable } from "../parts/holdings.js";
import { notationFinder } from "../parts/quotes.js";
import { memberState, memberSwitches, riskLimits } from "../parts/switches.js";
import { reportButton, reportedAmong } from "../parts/tape.js";
import { OUTCOMES, badge, empty, facts, panel, scroller, sideOf, table } from "../parts/widgets.js";
import { count, price } from "../prices.js";
import { session } from "../session.js";
import { timeOf } from "../times.js";

export default function account(view) {
  const [head, orders, positions, fills] = [h("div.heading"), scroller(), scroller(), scroller()];
  const notations = notationFinder();
  const everywhere = { namesInstrument: true };
  view.live(head, async () => header((await all("members"))[0]));
  patch(head, h("h1", session.status.name));
  view.live(orders, async () => ordersTable(await request("orders"), await notations(), everywhere));
  view.live(positions, async () => positionsTable(await request("positions"), await notations(), everywhere));
  view.live(fills, async () =>
    fillsTable(await request("trades", { own: true, latest: true }), await notations()),
  );

  return h(
    "div.page",
    head,
    h(
      "div.columns.account",
      h(
        "div.column",
        panel("Working orders", orders, { kind: "grow" }),
        panel("Positions", positions, { kind: "grow" }),
      ),
      panel("Latest fills of this trade date", fills),
    ),
  );
}

function header(member) {
  const title = h("div", h("small", "Member"), h("h1", session.status.name));
  if (!member) return [title, h("p.note.warn", "An operator must register this name before it can trade.")];
  return [
    title,
    memberState(member),
    facts(riskLimits(member)),
    h("div.tools", memberSwitches(member)),
  ];
}

async function fillsTable({ items }, notationOf) {
  if (!items.length) return empty("No fills yet", "Open a contract from the markets to place an order.");
  const reported = await reportedAmong(items);
  const remark = (trade) =>
    trade.outcome
      ? badge(...OUTCOMES[trade.outcome])
      : reportButton(trade, notationOf(trade.instrument), reported);
  return table(
    [
      ["Time", (trade) => timeOf(trade.at)],
      ["Instrument", (trade) => instrumentLink(trade.instrument)],
      ["Side", ({ buyer, seller }) => (buyer && seller ? "Both" : sideOf(buyer ? "buy" : "sell"))],
      [">Size", (trade) => count(trade.quantity)],
      [">Price", (trade) => price(trade.price, notationOf(trade.instrument))],
      [">", remark],
    ],
    items.toReversed(),
    { key: (trade) => trade.trade_id },
  );
}
