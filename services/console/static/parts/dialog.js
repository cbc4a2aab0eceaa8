// Asks before something is done. A refusal is shown in place, with the form as it was.

import { send } from "../commands.js";
import { h } from "../dom.js";
import { form, sayings } from "./forms.js";
import { toast, toastProblem } from "./toasts.js";
import { button } from "./widgets.js";

export function ask({ title, text, fields, verb, isDangerous, act, then }) {
  const said = sayings();
  const back = button("Go back", () => dialog.close());
  const confirmed = async (values) => {
    try {
      await act(values);
    } catch (problem) {
      if (dialog.open) throw problem;
      toastProblem(problem); // it was closed while the answer was on its way
    }
    if (dialog.open) then?.();
    dialog.close();
  };
  const dialog = h(
    "dialog",
    { "aria-label": title, onclose: () => dialog.remove() },
    form(
      "stack",
      said,
      confirmed,
      h("h2", title),
      text && h("p.dim", text),
      fields,
      said,
      // With nothing to fill in, the focus falls on the harmless button.
      h("div.actions", back, h("button", { class: isDangerous ? "danger" : "primary" }, verb)),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}

/** Shows something, until it is dismissed. */
export function tell(title, ...content) {
  const done = button("Done", () => dialog.close(), "primary");
  const dialog = h(
    "dialog",
    { "aria-label": title, onclose: () => dialog.remove() },
    h("div.stack", h("h2", title), content, h("div.actions", done)),
  );
  document.body.append(dialog);
  dialog.showModal();
}

/** The fields' values are added to `command`, unless that is a function of them. */
export function askToSend({ command, check, done, ...question }) {
  const unanswered = new Map();
  async function act(values) {
    await check?.();
    const fields = typeof command === "function" ? await command(values) : { ...command, ...values };
    await send(fields, unanswered);
    toast(done);
  }
  ask({ ...question, act });
}
