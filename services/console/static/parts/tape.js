// Time and sales, newest first, as corrected.

import { all, request } from "../api.js";
import { h } from "../dom.js";
import { link } from "../links.js";
import { count, price } from "../prices.js";
import { audits, isMember, session } from "../session.js";
import { timeOf } from "../times.js";
import { askToSend } from "./dialog.js";
import { reasonField } from "./forms.js";
import { OFF_BOOK } from "./off-book.js";
import { hasLegs } from "./quotes.js";
import { OUTCOMES, badge, button, empty, table } from "./widgets.js";

const SHOWN = 60;

const isMine = (trade) => isMember() && Boolean(trade.buyer ?? trade.seller);

/** The numbers of the trades that this member has reported. */
export async function reportedTrades() {
  const cases = await all("error-trades");
  return new Set(cases.filter(({ reports }) => reports.length).map(({ trade }) => trade.trade_id));
}

/** Oldest first. A spread's include its implied fills, whose trades are in other books. */
export async function latestTrades({ instrument, contract }) {
  const query = { instrument, latest: true, limit: SHOWN };
  const { items } = await request("trades", query);
  if (!hasLegs(contract)) return items;
  const fills = (await request("trades", { ...query, implied: true })).items;
  const both = [...items, ...fills.map((fill) => ({ ...fill, implied_by: instrument }))];
  return both.sort((a, b) => a.trade_id - b.trade_id).slice(-SHOWN);
}

export async function tape(trades, notation) {
  if (!trades.length) return empty("No trades on this trade date");
  const reported = trades.some((trade) => isMine(trade) && !trade.outcome) && (await reportedTrades());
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
      [">Size", (trade) => [origin(trade), count(trade.quantity)]],
      [">Trade", remark],
    ],
    trades.toReversed(),
    { key: (trade) => trade.trade_id, kind: (trade) => isMine(trade) && "mine" },
  );
}

function origin({ off_book, implied_by }) {
  if (off_book) return [badge(OFF_BOOK[off_book]), " "];
  return implied_by && h("i.dim", { title: `An implied match in ${implied_by}` }, "impl. ");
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
