// The latest signed checkpoint, and the proof of one event against it.

import { download, request } from "../api.js";
import { h } from "../dom.js";
import { dateAndTime } from "../times.js";
import { field, form, input, sayings } from "./forms.js";
import { badge, panel } from "./widgets.js";

const LOOK_EVERY = 5000; // a checkpoint comes without the log growing

export function checkpoint(view) {
  const [state, text, said] = [h("div"), h("code.hash"), sayings()];
  const seq = input("seq", { type: "number", min: 1, required: true });
  const prove = ({ seq }) => download(`seq-${seq}.tlog-proof`, "proof", { seq }, view.signal);
  const which = field("Prove the event with seq", seq);
  const asking = form("row", said, prove, which, h("button", "Download proof"));
  const summary = h("summary", "Its text, and proofs");
  const more = h("details.checkpoint", summary, h("div.stack", text, asking, said));
  more.hidden = true;

  const refresh = view.live(state, async () => {
    const latest = await request("checkpoint");
    more.hidden = !latest.checkpoint;
    // Setting the same text again would lose a selection.
    if (text.textContent !== latest.checkpoint) text.textContent = latest.checkpoint;
    return h("div.stack", findings(latest));
  });
  const timer = setInterval(() => document.hidden || refresh(), LOOK_EVERY);
  view.signal.addEventListener("abort", () => clearInterval(timer));
  return panel("Signed checkpoint", h("div.padded.stack", state, more));
}

function findings({ checkpoint, size, signed, problem }) {
  return [
    problem && h("p.note.bad", problem),
    checkpoint
      ? h("p", badge("Signed", "good"), ` up to seq ${size}, at ${dateAndTime(signed)}`)
      : h("p.dim", "Nothing is signed yet. A server with --key signs every minute."),
  ];
}
