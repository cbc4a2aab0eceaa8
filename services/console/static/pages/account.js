// One member's affairs, in every instrument: its own, or anyone's for staff.

import { all, request } from "../api.js";
import { h, patch } from "../dom.js";
import { link, to } from "../links.js";
import { fillsPanel } from "../parts/fills.js";
import { ordersTable, positionsTable } from "../parts/holdings.js";
import { notationFinder } from "../parts/quotes.js";
import { secretButton } from "../parts/secrets.js";
import { memberState, memberSwitches, riskLimits } from "../parts/switches.js";
import { deadEnd, facts, gain, panel, scroller } from "../parts/widgets.js";
import { total } from "../prices.js";
import { isMember, session } from "../session.js";

const SUMS = [
  ["Open P&L", "open_profit"],
  ["Closed P&L", "closed_profit"],
  ["Variation", "variation"],
];

export default function account(view, subject) {
  const member = isMember() ? session.status.name : subject;
  if (!member) return h("div.page", deadEnd("Whose account?", "Choose a member in Controls."));
  const [head, orders, positions, totals] = [h("div.heading"), scroller(), scroller(), h("div")];
  const notations = notationFinder();
  const how = { namesInstrument: true, isOneMembers: true };
  view.live(head, async () =>
    header(
      member,
      (await all("members")).find((each) => each.member === member),
    ),
  );
  patch(head, h("h1", member));
  view.live(orders, async () => ordersTable(await request("orders", { member }), await notations(), how));
  view.live(positions, async () => {
    const page = await request("profit", { member, limit: 1000 });
    patch(totals, !page.next && totalsOf(page.items));
    return positionsTable(page, await notations(), how);
  });

  return h(
    "div.page",
    head,
    h(
      "div.columns.account",
      h(
        "div.column",
        panel("Working orders", orders, { kind: "grow" }),
        panel("Positions", positions, { kind: "grow", tools: totals }),
      ),
      fillsPanel(view, member, notations),
    ),
  );
}

function header(name, member) {
  const above = isMember() ? "Member" : [link("Controls", "controls"), " / Member"];
  const title = h("div", h("small", above), h("h1", name));
  if (!member) return [title, h("p.note.warn", "An operator must register this name before it can trade.")];
  const hasMoney = !isMember() && session.status.clearing_currency;
  return [
    title,
    memberState(member),
    facts(riskLimits(member)),
    h(
      "div.tools",
      hasMoney && h("a.button", { href: to("money", name) }, "Money"),
      secretButton(name),
      memberSwitches(member),
    ),
  ];
}

/** Currencies are never added together. */
function totalsOf(lines) {
  const byCurrency = Object.entries(Object.groupBy(lines, (line) => line.currency));
  const sums = (name) =>
    byCurrency.map(([currency, its]) => [" ", gain(total(its.map((line) => line[name])), currency)]);
  const known = SUMS.filter(([, name]) => lines.length && lines.every((line) => line[name] !== null));
  return facts(
    known.map(([label, name]) => [label, sums(name)]),
    "inline",
  );
}
