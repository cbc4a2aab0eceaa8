// What the exchange would have earned under an amendment, and whom it would have called.

import { h } from "../dom.js";
import { NONE, count, money } from "../prices.js";
import { table } from "./widgets.js";

const VIEWS = { actual: "History", what_if: "What-if", same_trades: "Same trades" };

export function moneyFindings(study) {
  const sum = (text) => money(text, study.currency);
  const views = Object.entries(VIEWS).filter(([view]) => study[view]);
  const columns = (cell) => views.map(([view, title]) => [`>${title}`, (row) => cell(row, view)]);
  const account = ["Account", (row) => row.member + (row.capacity === "customer" ? " (customer)" : "")];
  const more = (number) => number > 0 && h("p.dim", `And ${count(number)} more.`);
  const figures = [
    ["Fees earned", "fees_earned", sum],
    ["Most margin at a day's end", "most_margin", sum],
    ["Margin calls", "margin_calls", count],
    ["Accounts called", "accounts_called", count],
    ["Most called in a day", "most_called", sum],
    ["Orders refused for funds", "orders_refused", count],
    ["Withdrawals refused", "withdrawals_refused", count],
  ];
  return [
    table(
      [["Money", ([title]) => title], ...columns(([, field, shown], view) => shown(study[view][field]))],
      figures,
    ),
    study.calls.length > 0 && [
      h("h4", "The earliest margin calls that differ"),
      table(
        [
          ["Date", (call) => call.trade_date],
          account,
          ...columns((call, view) => (call[view] === "0" ? NONE : sum(call[view]))),
        ],
        study.calls,
      ),
      more(study.more_calls),
    ],
    study.fees.length > 0 && [
      h("h4", "The fees that differ most"),
      table([account, ...columns((row, view) => sum(row[view]))], study.fees),
      more(study.more_fees),
    ],
  ];
}
