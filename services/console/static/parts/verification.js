// Whether the log is sound. A long log takes a while, so it is checked only on request.

import { download, slow } from "../api.js";
import { fill, h } from "../dom.js";
import { counted } from "../prices.js";
import { session } from "../session.js";
import { dateAndTime } from "../times.js";
import { field, form, input, sayings } from "./forms.js";
import { attempt } from "./toasts.js";
import { badge, button, panel } from "./widgets.js";

const UNASKED = "Verifying checks every hash and decides every command again, so a long log takes a while.";

let latest = null;

export function verification(view) {
  const [state, said] = [h("div.stack.verification"), sayings()];

  function verify({ head }) {
    view.load(state, "Checking the hashes, and deciding every command again…", async (signal) => {
      const result = await slow("audit/verify", { head }, { signal, lane: "verifying" });
      latest = { ...result, given: head, at: session.status.now };
      return findings(latest);
    });
  }

  fill(state, latest ? findings(latest) : h("p.dim", UNASKED));
  const hash = input("head", {
    pattern: "[0-9a-fA-F]{64}",
    title: "64 hexadecimal digits",
    placeholder: "Optional",
  });
  const asking = form("row", said, verify, field("A hash noted earlier", hash), h("button", "Verify"));
  const archive = attempt(() => download("limitup-log.jsonl.gz", "audit/export", {}, view.signal));
  const tools = button("Download the log", archive, "small");
  return panel("Verification", h("div.padded.stack", state, asking, said), { tools });
}

function findings({ type, events, commands, head, message, given, at }) {
  if (type !== "verified")
    return [h("p", badge("Failed", "bad"), ` at ${dateAndTime(at)}`), h("p.note.bad", message)];
  return [
    h(
      "p",
      badge("Verified", "good"),
      ` ${counted(events, "event")} from ${counted(commands, "command")}, at ${dateAndTime(at)}`,
    ),
    h("code.hash", { title: "The head hash" }, head),
    h(
      "small",
      given
        ? "The log still has the hash that you gave, so up to there it is as it was."
        : "The log is consistent. Only a hash kept elsewhere shows that it is the original.",
    ),
  ];
}
