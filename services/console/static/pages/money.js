// Money: a member's own funds and margin; and for staff, everyone's cash, the calls and the ledger's totals.

import { all, request } from "../api.js";
import { h } from "../dom.js";
import { link, to } from "../links.js";
import { cashButtons } from "../parts/cash-moves.js";
import { callBadge, fundsTable, marginTable, origin, previewPanel, sum } from "../parts/margin.js";
import { priceMovesPanel } from "../parts/price-moves.js";
import { deadEnd, empty, facts, heading, panel, scroller, table } from "../parts/widgets.js";
import { count, money } from "../prices.js";
import { isMember, may, session } from "../session.js";

export default function moneyPage(view, member) {
  if (!session.status.clearing_currency) {
    return h("div.page", deadEnd("This exchange holds no money", "Staff have not started clearing."));
  }
  const whose = isMember() ? session.status.name : member;
  return whose ? ofOne(view, whose) : ofAll(view);
}

function ofOne(view, member) {
  const [funds, margin] = [scroller(), scroller()];
  view.live(funds, async () => fundsTable(await all("funds", { member })));
  view.live(margin, async () => {
    const { items, next } = await request("margin", { member });
    if (!items.length) return empty("No positions or open orders");
    const more = next && h("p.dim.padded", `Only the first ${count(items.length)} accounts are shown.`);
    return [marginTable(items), more];
  });
  const about = "At current marks. House and customer money are never netted.";
  const account = h("a.button", { href: to("account", member) }, "Account");
  const statement = h("a.button", { href: to("statement", isMember() ? "" : member) }, "Statement");
  return h(
    "div.page",
    heading(isMember() ? "Money" : member, about, !isMember() && account, statement),
    h(
      "div.columns.funds",
      panel("Funds", funds),
      h("div.column", panel("Margin", margin, { kind: "grow" }), previewPanel(view, member)),
    ),
  );
}

function ofAll(view) {
  const [totals, accounts, calls] = [h("div.heading"), scroller(), scroller()];
  view.live(totals, async () => [h("h1", "Money"), ledgerFacts(await request("ledger"))]);
  view.live(accounts, async () => accountsTable(await all("funds")));
  view.live(calls, async () => callsTable(await all("calls")));
  return h(
    "div.page",
    totals,
    h(
      "div.columns.cash",
      panel("Cash accounts", accounts),
      h("div.column", panel("Margin calls", calls, { kind: "short" }), priceMovesPanel(view)),
    ),
  );
}

function ledgerFacts(ledger) {
  const names = [
    ["House balances", "house_balances"],
    ["Customer balances", "customer_balances"],
    ["Fee account", "fee_account"],
    ["Settlement account", "settlement_account"],
    ["Net deposits", "net_deposits"],
    ["Today's fees", "fees"],
    ["Unmet calls", "unmet_calls"],
  ];
  return facts(names.map(([label, name]) => [label, money(ledger[name], ledger.currency)]));
}

const named = ({ member }) => h("div.clip", link(member, "money", member));
const key = (account) => [account.member, account.capacity];

function accountsTable(accounts) {
  if (!accounts.length) return empty("No members are registered");
  return table(
    [
      ["Member", named],
      ["Origin", (account) => [origin(account), " ", callBadge(account)]],
      [">Balance", sum("balance")],
      [">Credit", sum("credit_line")],
      [">Margin", sum("margin")],
      [">Available", sum("available")],
      may("deposit") && [">", cashButtons],
    ],
    accounts,
    { key },
  );
}

function callsTable(calls) {
  if (!calls.length) return empty("No call is unmet");
  const columns = [
    ["Member", named],
    ["Origin", origin],
    [">Balance", sum("balance")],
    [">Still unmet", sum("unmet_call")],
  ];
  return table(columns, calls, { key });
}
