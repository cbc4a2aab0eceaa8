// The cases on one alert: their notes, and an operator's ways to open, note and close one.

import { h, patch } from "../dom.js";
import { may } from "../session.js";
import { dateAndTime } from "../times.js";
import { askToSend } from "./dialog.js";
import { field, select } from "./forms.js";
import { badge, button, inWords, panel, scroller } from "./widgets.js";

const OUTCOMES = { no_action: "No action", warning: "Warning", referred: "Referred" };

export const caseBadge = ({ outcome }) => (outcome ? badge(OUTCOMES[outcome]) : badge("Open", "warn"));

const noteField = (required, text) => field("Note", h("textarea", { name: "note", rows: 4, required }, text));

/** `changed` is called once a command has been accepted. */
export function casePanel(alert, changed) {
  const [body, tools] = [scroller(), h("div.tools")];
  const ask = (question) => askToSend({ ...question, then: changed });
  const { trade_date, pattern, member: subject, instrument } = alert;

  const open = () =>
    ask({
      title: `Open a case on ${subject}`,
      text: "It goes into the log. No member can see it.",
      fields: noteField(false, alert.why?.slice(0, 2000)),
      verb: "Open the case",
      command: { type: "open_case", trade_date, pattern, subject, instrument },
      done: "The case is open",
    });
  const note = (case_id) =>
    ask({
      title: `Add a note to case ${case_id}`,
      fields: noteField(true),
      verb: "Add the note",
      command: { type: "note_case", case_id },
      done: "The note is added",
    });
  const close = (case_id) =>
    ask({
      title: `Close case ${case_id}`,
      text: "A closed case takes no more notes.",
      fields: [field("Outcome", select("outcome", Object.entries(OUTCOMES))), noteField(true)],
      verb: "Close the case",
      command: { type: "close_case", case_id },
      done: `Case ${case_id} is closed`,
    });

  function show(cases) {
    const working = cases.findLast((each) => each.status === "open");
    const actions = working
      ? [
          button("Add a note", () => note(working.case_id), "small"),
          button("Close", () => close(working.case_id), "small"),
        ]
      : button("Open a case", open, "small primary");
    patch(tools, cases.slice(-1).map(caseBadge), may("open_case") && actions);
    const entries = cases.flatMap((each) => each.entries.map((entry) => entryOf(each, entry)));
    if (entries.length) patch(body, h("ol.entries", entries.reverse()));
    else patch(body, h("p.padded.dim", "No case has been opened."));
  }

  return { node: panel("Case", body, { tools, kind: "case" }), show };
}

function entryOf({ case_id, outcome }, { seq, at, by, action, note }) {
  const what = `Case ${case_id} ${action}${action === "closed" ? `: ${inWords(outcome)}` : ""}`;
  return h("li", { key: seq }, h("b", what), h("small", ` ${by}, ${dateAndTime(at)}`), note && h("p", note));
}
