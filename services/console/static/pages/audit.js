// The past: a book through time, the story of an order, trade, limit or settlement, and verification.

import { all, slow } from "../api.js";
import { fill, h } from "../dom.js";
import { checkpoint } from "../parts/checkpoint.js";
import { field, form, input, row, sayings, select } from "../parts/forms.js";
import { replay } from "../parts/replay.js";
import { verification } from "../parts/verification.js";
import { empty, heading, panel, scroller, story } from "../parts/widgets.js";

const SUBJECTS = {
  trade: { label: "Trade number", parameter: "trade_id" },
  order: { label: "Order id", parameter: "id" },
  limit: { label: "Product", parameter: "product" },
  settlement: { label: "Instrument", parameter: "instrument" },
};

export default function audit(view, instrument, options) {
  const past = h("div.column");
  const { node, explain } = explainer(view);
  explain(options);
  view.load(past, "Loading…", async () => {
    const lines = await all("prices");
    const busiest = lines.reduce((best, line) => (line.volume > best.volume ? line : best), lines[0]);
    if (!instrument && !busiest) return panel("The book through time", empty("Nothing is listed"));
    const start = { instrument: instrument || busiest.instrument, seq: options.seq, trade: options.trade };
    return replay(
      view,
      lines.map((line) => line.instrument),
      start,
      explain,
    );
  });
  return h(
    "div.page",
    heading("Audit", "Everything here is read from the log, and changes nothing."),
    h("div.columns.audit", past, h("div.column", node, verification(view), checkpoint(view))),
  );
}

function explainer(view) {
  const [result, said] = [scroller("padded"), sayings()];
  const kind = select("kind", [
    ["trade", "Trade"],
    ["order", "Order"],
    ["limit", "Limit"],
    ["settlement", "Settlement"],
  ]);
  const [subject, member] = [input("subject", { required: true }), input("member", { placeholder: "Any" })];
  const date = input("date", { type: "date" });
  const narrowing = row(field("Member", member), field("On trade date", date));

  function arrange() {
    subject.previousSibling.textContent = SUBJECTS[kind.value].label;
    subject.type = kind.value === "trade" ? "number" : "text";
    member.disabled = member.parentNode.hidden = kind.value !== "order";
    date.disabled = narrowing.hidden = kind.value === "trade";
  }

  function search() {
    const query = {
      [SUBJECTS[kind.value].parameter]: subject.value.trim(),
      member: member.disabled ? null : member.value.trim(),
      date: date.disabled ? null : date.value,
    };
    const path = `audit/explain/${kind.value}`;
    view.load(result, "Searching the log…", async (signal) => story(await slow(path, query, { signal })));
  }

  function explain(about) {
    const wanted = Object.keys(SUBJECTS).find((name) => about[name]);
    if (!wanted) return;
    kind.value = wanted;
    arrange();
    [subject.value, member.value, date.value] = [about[wanted], about.member ?? "", about.date ?? ""];
    search();
  }

  const controls = form(
    "stack padded",
    said,
    search,
    row(field("Explain", kind), field("Trade number", subject), h("button", "Search")),
    narrowing,
    said,
  );
  kind.onchange = arrange;
  arrange();
  fill(
    result,
    empty("Ask why", "Search for a trade, order, limit or settlement, or choose an event on the left."),
  );
  return { node: panel("Search and explain", [controls, result], { kind: "grow" }), explain };
}
