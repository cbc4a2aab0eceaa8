// One trade under review. The server previews the outcome, and only that outcome can be confirmed.

import { Problem, request } from "../api.js";
import { fill, h, patch, svg } from "../dom.js";
import { instrumentLink, link } from "../links.js";
import { count, price } from "../prices.js";
import { audits, may } from "../session.js";
import { exactTime, timeOf } from "../times.js";
import { askToSend } from "./dialog.js";
import { field, form, input, row, sayings, select, valuesOf } from "./forms.js";
import { between, symbolIn } from "./quotes.js";
import { OUTCOMES, OUTCOME_OF, badge, empty, facts, panel, scroller } from "./widgets.js";

const CHOICES = [
  ["", "By the rule"],
  ["uphold", "Uphold"],
  ["adjust", "Reprice"],
  ["bust", "Bust"],
];

export function standing({ trade, reports }) {
  if (trade.outcome) return badge(...OUTCOMES[trade.outcome]);
  return reports.length ? badge("Waiting", "info") : badge("Not reported");
}

/** `findCase` gives what has been reported and decided about the trade, if anything. */
export function review(view, id, findCase) {
  const [summary, tools, said] = [h("div.stack"), h("span"), sayings()];
  const preview = (stated) => request(`error-trades/${encodeURIComponent(id)}/preview`, stated);
  let stated = {};

  async function decide(values) {
    const { decision, others, refusal, case: found } = await preview((stated = values));
    refresh();
    if (view.signal.aborted) return;
    if (!decision) throw new Problem(200, refusal.message);
    const expected = { expected_outcome: OUTCOME_OF[decision.type], expected_price: decision.price };
    askToSend({
      title: `Decide trade ${id}?`,
      text: "A decision is final, and the market is told. Orders are not restored.",
      fields: [verdict(decision, found.notation, false), otherLegs(others, found)],
      verb: { uphold: "Uphold the trade", adjust: "Reprice the trade", bust: "Bust the trade" }[
        expected.expected_outcome
      ],
      isDangerous: true,
      command: { type: "decide_error_trade", trade_id: decision.trade_id, ...values, ...expected },
      done: `Trade ${id} has been decided.`,
    });
  }

  const newPrice = input("price", { disabled: true, required: true });
  const choices = form(
    "stack decision",
    said,
    decide,
    said,
    h("h3", "Decision"),
    row(
      field("Reference price", input("reference_price", { placeholder: "From the market" })),
      field("Reference bid", input("reference_bid", { placeholder: "From the market" })),
      field("Reference offer", input("reference_ask", { placeholder: "From the market" })),
      field("Outcome", select("outcome", CHOICES)),
      field("New price", newPrice),
    ),
    row(
      field("Reason", input("reason", { placeholder: "Needed to differ from the rule" })),
      h("button.primary", "Decide…"),
    ),
  );
  choices.hidden = true;
  choices.addEventListener("change", () => {
    newPrice.disabled = choices.elements.outcome.value !== "adjust";
    stated = valuesOf(choices);
    if (!stated.price && !newPrice.disabled) stated.outcome = ""; // the rule's, until the price is typed
    fill(said);
    refresh();
  });

  const refresh = view.live(summary, async () => {
    const known = await findCase();
    const outlook = audits() && !known?.decision ? await preview(stated).catch(mistyped) : {};
    const found = known ?? outlook.case;
    if (found) choices.hidden = !may("decide_error_trade") || Boolean(found.trade.outcome);
    else if (!outlook.isMistyped) choices.hidden = true;
    patch(tools, audits() && link("Replay and explain", "audit", found?.trade.instrument, { trade: id }));
    const why =
      outlook.refusal?.message ?? (!audits() && "A member sees only the reviews of its own trades.");
    if (!found) return empty(`There is no review of trade ${id} to show`, why);
    const decision = found.decision ?? outlook.decision;
    return [
      particulars(found),
      found.reports.map(({ member, at, reason }) =>
        h(
          "blockquote",
          h("small", `Reported by ${member} at ${timeOf(at)}`),
          h("p", reason ?? "No reason was given."),
        ),
      ),
      decision && [
        range(decision, found.notation),
        verdict(decision, found.notation, Boolean(found.decision)),
        otherLegs(outlook.others ?? [], found),
      ],
      !audits() && !decision && h("p.note", "Staff have not decided yet. Until they do, the trade stands."),
      outlook.refusal && h("p.note.warn", { key: "refusal" }, outlook.refusal.message),
    ];
  });
  // The form is at the foot, so that a change in the preview cannot move it from under the pointer.
  return panel(`Trade ${id}`, [scroller("padded", summary), choices], { tools });
}

function mistyped(problem) {
  if (problem.status !== 400) throw problem;
  return { refusal: problem, isMistyped: true };
}

function particulars(found) {
  const { trade, notation, decision } = found;
  const party = (side) => (side ? [side.member, h("small", ` ${side.id}`)] : "Not disclosed");
  return facts([
    ["Instrument", instrumentLink(trade.instrument)],
    ["Printed at", price(decision?.original_price ?? trade.price, notation)],
    ["Quantity", count(trade.quantity)],
    ["Time", exactTime(trade.at)],
    ["Buyer", party(trade.buyer)],
    ["Seller", party(trade.seller)],
    ["State", standing(found)],
  ]);
}

function result(decision, notation) {
  const from = price(decision.original_price, notation);
  return {
    uphold: `stands at ${from}`,
    bust: `at ${from} is busted`,
    adjust: `is repriced from ${from} to ${price(decision.price, notation)}`,
  }[OUTCOME_OF[decision.type]];
}

/** The trades of an implied match are decided together. The crush's are in other products. */
function otherLegs(decisions, { notation, trade }) {
  const written = ({ instrument }) => (symbolIn(instrument) === symbolIn(trade.instrument) ? notation : null);
  const line = (each) =>
    h("p", `Trade ${each.trade_id} in ${each.instrument} ${result(each, written(each))}.`);
  const title = h("b", "With it, in the same implied match:");
  return decisions.length > 0 && h("div.note", { key: "others" }, title, decisions.map(line));
}

function verdict(decision, notation, isMade) {
  const outcome = OUTCOME_OF[decision.type];
  const limits = between(decision.range_low, decision.range_high, notation);
  return h(
    "div.verdict",
    { key: "verdict", class: OUTCOMES[outcome][1], role: "status" },
    h("small", isMade ? `Decided at ${timeOf(decision.at)}` : "Outcome, if confirmed"),
    h("strong", `The trade ${result(decision, notation)}`),
    h(
      "p",
      decision.discretionary ? "At staff's discretion" : "By the rule",
      `: ${decision.rule}.`,
      limits !== "None" && ` A trade stands in the range ${limits}.`,
    ),
    decision.reason && h("p", `Reason: ${decision.reason}`),
  );
}

function range({ range_low, range_high, reference_price, original_price, price: repriced }, notation) {
  if (!range_low && !range_high) return null;
  const all = [range_low, range_high, reference_price, original_price, repriced].filter(Boolean).map(Number);
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const at = (value) => 10 + (80 * (Number(value) - low)) / (high - low || 1);
  const [from, to] = [range_low ? at(range_low) : 0, range_high ? at(range_high) : 100];
  const mark = (kind, name, value, y, stem) =>
    value &&
    svg(
      "g",
      { class: kind },
      svg("line", { x1: `${at(value)}%`, x2: `${at(value)}%`, y1: stem[0], y2: stem[1] }),
      svg("text", { x: `${at(value)}%`, y }, `${name} ${price(value, notation)}`),
    );
  return svg(
    "svg.range",
    { role: "img", "aria-label": "The trade's price against the range" },
    svg("rect.track", { x: 0, y: 42, width: "100%", height: 14, rx: 3 }),
    svg("rect.within", { x: `${from}%`, y: 42, width: `${to - from}%`, height: 14 }),
    mark("edge", "Low", range_low, 74, [42, 61]),
    mark("edge", "High", range_high, 74, [42, 61]),
    mark("reference", "Reference", reference_price, 91, [42, 79]),
    mark("repriced", "New price", repriced, 31, [36, 56]),
    mark("printed", "Trade", original_price, 13, [18, 56]),
  );
}
