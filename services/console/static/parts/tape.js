// Time and sales, newest first, as corrected.

import { all } from "../api.js";
import { h } from "../dom.js";
import { link } from "../links.js";
import { count, price } from "../prices.js";
import { audits, isMember, session } from "../session.js";
import { timeOf } from "../times.js";
import { askToSend } from "./dialog.js";
import { reasonField } from "./forms.js";
import { OFF_BOOK } from "./off-book.js";
import { OUTCOMES, badge, button, empty, table } from "./widgets.js";

const isMine = (trade) => isMember() && Boolean(trade.buyer ?? trade.seller);

/** The numbers of those trades that this member has reported. */
export async function reportedAmong(trades) {
  const cases = trades.some((trade) => isMine(trade) && !trade.outcome) ? await all("error-trades") : [];
  return new Set(cases.filter(({ reports }) => reports.length).map(({ trade }) => trade.trade_id));
}

export async function tape(trades, notation) {
  if (!trades.length) return empty("No trades on this trade date");
  const reported = await reportedAmong(trades);
  function remark(trade) {
    if (trade.outcome) return badge(...OUTCOMES[trade.outcome]);
    if (isMine(trade)) return reportButton(trade, notation, reported);
    const number = `#${trade.trade_id}`;
    return audits() ? link(number, "desk", trade.trade_id) : h("span.dim", number);
  }
  return table(
    [
      ["Time", (trade) => timeOf(trade.at)],
      [">Price", (trade) => h(trade.outcome === "bust" ? "s" : "span", price(trade.price, notation))],
      [">Size", ({ off_book, quantity }) => [off_book && [badge(OFF_BOOK[off_book]), " "], count(quantity)]],
      [">Trade", remark],
    ],
    trades.toReversed(),
    { key: (trade) => trade.trade_id, kind: (trade) => isMine(trade) && "mine" },
  );
}

export function reportButton({ trade_id, quantity, instrument, price: at }, notation, reported) {
  if (reported.has(trade_id)) return badge("Reported", "warn");
  const report = () =>
    askToSend({
      title: `Report trade ${trade_id} as an error?`,
      text: `${count(quantity)} ${instrument} at ${price(at, notation)}. Staff will review it.`,
      fields: reasonField(false),
      verb: "Report the trade",
      command: { type: "report_error_trade", member: session.status.name, trade_id },
      done: `Trade ${trade_id} has been reported.`,
    });
  return button("Report", report, "small", `trade ${trade_id}`);
}
