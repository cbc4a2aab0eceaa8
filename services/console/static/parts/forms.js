// Forms. Each is built once and never redrawn, so a live update cannot wipe what has been typed.

import { fill, h } from "../dom.js";
import { session } from "../session.js";

export const input = (name, more) => h("input", { name, autocomplete: "off", spellcheck: "false", ...more });
export const reasonField = (required = true) => field("Reason", input("reason", { required }));
export const row = (...fields) => h("div.row", fields);

/** Any trade date up to the current one, which may change while the page is open. */
export function pastDate(name, more) {
  const onfocus = ({ target }) => (target.max = session.status.trade_date);
  return input(name, { type: "date", max: session.status.trade_date, onfocus, ...more });
}

let fieldsMade = 0;

export function field(label, control, hint) {
  const id = `field-${++fieldsMade}`;
  control.id = id;
  if (hint) control.setAttribute("aria-describedby", `${id}-hint`);
  return h(
    "div.field",
    h("label", { for: id }, label),
    control,
    hint && h("small", { id: `${id}-hint` }, hint),
  );
}

/** Each option is [value, text]. */
export function select(name, options, chosen) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  return h("select", { name }, options.map(option));
}

export function segments(label, name, options, chosen, onchange) {
  const segment = ([value, text]) =>
    h(
      "label",
      { class: `is-${value}` },
      h("input", { type: "radio", name, value, checked: value === chosen }),
      h("span", text),
    );
  const changed = onchange && (({ target }) => onchange(target.value));
  return h(
    "div.segments",
    { role: "radiogroup", "aria-label": label, onchange: changed },
    options.map(segment),
  );
}

export function checkbox(label, name, more) {
  return h("label.check", h("input", { type: "checkbox", name, ...more }), label);
}

export function valuesOf(node) {
  return Object.fromEntries([...new FormData(node)].map(([name, value]) => [name, value.trim()]));
}

/** `act` gets the values. What it throws is shown in `said`, and so is any text that it returns. */
export function form(kind, said, act, ...content) {
  let isBusy = false;
  async function onsubmit(event) {
    event.preventDefault();
    if (isBusy) return; // a disabled button would lose the focus
    isBusy = true;
    node.setAttribute("aria-busy", "true");
    fill(said);
    try {
      const words = await act(valuesOf(node), event.submitter);
      if (typeof words === "string") fill(said, h("p.note.good", words));
    } catch (problem) {
      if (problem.status === undefined && problem.name !== "AbortError") reportError(problem);
      fill(said, h("p.note.bad", problem.message));
    }
    isBusy = false;
    node.removeAttribute("aria-busy");
  }
  // Neither a key that is held down nor a double click may send a second order.
  const onclick = (event) =>
    void (event.detail > 1 && event.target.type === "submit" && event.preventDefault());
  const onkeydown = (event) => void (event.key === "Enter" && event.repeat && event.preventDefault());
  const node = h("form", { class: kind, onsubmit, onclick, onkeydown }, content);
  return node;
}

export const sayings = () => h("div.said", { "aria-live": "polite" });
