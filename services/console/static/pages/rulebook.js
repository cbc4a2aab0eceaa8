// The amendments in order of time, beside one's redline and what can be done with it.

import { all, download, request } from "../api.js";
import { fill, h, patch } from "../dom.js";
import { link, to } from "../links.js";
import { ask, askToSend } from "../parts/dialog.js";
import { field, input } from "../parts/forms.js";
import { whatIf } from "../parts/what-if.js";
import { badge, button, choice, empty, facts, heading, panel, scroller } from "../parts/widgets.js";
import { NONE } from "../prices.js";
import { audits, may, session } from "../session.js";

export const PROCEDURES = {
  approval: "Commission approval",
  self_certification: "Self-certification",
  weekly_notification: "Weekly notification",
};
const STATES = {
  pending: ["Pending approval", "warn"],
  scheduled: ["Scheduled", "info"],
  effective: ["In force", "good"],
  withdrawn: ["Withdrawn"],
};
const MARKS = { struck: "del", added: "ins" };

export default function rulebook(view, subject) {
  const [list, detail] = [scroller("timeline"), h("div.column")];
  let chosen = subject;
  let update = null;

  view.live(list, async () => {
    const amendments = (await all("amendments")).sort((a, b) => dateOf(b).localeCompare(dateOf(a)));
    chosen ||= (amendments.find(({ status }) => status === "pending") ?? amendments[0])?.reference;
    const current = amendments.find(({ reference }) => reference === chosen);
    if (current) (update ??= open(view, chosen, detail))(current, amendments);
    else
      patch(
        detail,
        h("section.panel.grow", empty(chosen ? `There is no amendment ${chosen}` : "Nothing to show")),
      );
    return amendments.length
      ? timeline(amendments, chosen)
      : empty("No amendments", "The base terms are in force.");
  });

  const propose =
    may("propose_amendment") && h("a.button.primary", { href: to("propose") }, "Propose an amendment");
  return h(
    "div.page",
    heading("Rulebook", "Each product's page has the terms that are in force.", propose),
    h("div.columns.listed", panel("Amendments", list), detail),
  );
}

const isOpen = ({ status }) => ["pending", "scheduled"].includes(status);

/** One that is still undecided belongs to the future, whatever date it asked for. */
function dateOf({ status, effective, proposed }) {
  if (status === "pending") return "9999";
  return (status === "withdrawn" ? proposed : effective) ?? "";
}

function timeline(amendments, chosen) {
  const today = session.status.trade_date;
  const entry = (each) =>
    choice(
      to("rulebook", each.reference),
      each.reference === chosen,
      h("div.spread", h("b", each.reference), badge(...STATES[each.status])),
      h("p", each.summary),
      h(
        "small",
        each.effective && each.status !== "withdrawn"
          ? `${each.status === "pending" ? "Intended for" : "From"} ${each.effective}`
          : each.proposed && `Proposed ${each.proposed}`,
      ),
    );
  const { true: ahead = [], false: behind = [] } = Object.groupBy(amendments, isOpen);
  return [ahead.map(entry), h("div.today", `Today, ${today}`), behind.map(entry)];
}

/** Returns a function that takes the latest news of the amendment. */
function open(view, id, detail) {
  const [about, text, tools] = [h("div.stack"), h("div.stack.redline"), h("div.tools")];
  const study = audits() && whatIf(view, () => ({ amendment: id }));
  let order = null;
  fill(detail, panel(id, scroller("padded stack", about, text, study), { tools, kind: "grow" }));
  return (amendment, amendments) => {
    patch(about, particulars(amendment));
    patch(tools, actions(view, amendment));
    // A redline is against the terms that the amendments before it leave.
    const latest = JSON.stringify(amendments.map((each) => [each.reference, each.status, each.effective]));
    if (latest !== order)
      view.load(text, "Comparing the rules…", async () => redline(await request("redline", { id })));
    order = latest;
  };
}

function particulars({ summary, status, procedure, proposed, effective, changes }) {
  const products = Object.keys(changes).map((symbol, n) => [n > 0 && ", ", link(symbol, "product", symbol)]);
  return [
    h("h3.summary", summary),
    facts([
      ["State", badge(...STATES[status])],
      ["Procedure", PROCEDURES[procedure]],
      ["Proposed", proposed ?? NONE],
      [status === "pending" ? "Intended for" : "Effective", effective ?? NONE],
      ["Products", products],
    ]),
  ];
}

function redline({ passages }) {
  if (!passages.length) return h("p.dim", "The amendment leaves every term as it is.");
  const run = ({ mark, text }) =>
    mark === "kept" ? text : [text[0] === " " && " ", h(MARKS[mark], text.trim())];
  return passages.map(({ title, runs }) => h("div", h("h4", title), h("p", runs.map(run))));
}

let organisation = ""; // as last typed

function actions(view, amendment) {
  const { reference: id, status, effective } = amendment;
  const filing = (format, suffix) => () =>
    ask({
      title: `The filing for ${id}`,
      text: "Any warning about its notice or open interest is at its top.",
      fields: [
        field("Organisation", input("organisation", { value: organisation }), "The one that files it."),
        field("Opposing views", input("opposing_views"), "Any that were expressed."),
      ],
      verb: "Download",
      act(values) {
        organisation = values.organisation;
        return download(`filing-${id}.${suffix}`, "filing", { id, format, ...values }, view.signal);
      },
    });
  const approve = () =>
    askToSend({
      title: `Approve ${id}?`,
      text: "The rules change at the start of that trade date. Until then it can be withdrawn.",
      fields: field("Effective date", input("effective", { type: "date", required: true, value: effective })),
      verb: "Approve the amendment",
      command: { type: "approve_amendment", id },
      done: `${id} is approved.`,
    });
  const withdraw = () =>
    askToSend({
      title: `Withdraw ${id}?`,
      text: "It will never take effect, and its reference cannot be used again.",
      verb: "Withdraw the amendment",
      isDangerous: true,
      command: { type: "withdraw_amendment", id },
      done: `${id} is withdrawn.`,
    });
  return [
    audits() && [
      button("Filing as HTML", filing("html", "html"), "small"),
      button("Filing as Markdown", filing("markdown", "md"), "small"),
    ],
    may("withdraw_amendment") && isOpen(amendment) && button("Withdraw", withdraw, "small"),
    may("approve_amendment") && status === "pending" && button("Approve", approve, "small primary"),
  ];
}
