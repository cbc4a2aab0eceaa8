// What there is before anyone is signed in.

import { h } from "./dom.js";
import { field, input } from "./parts/forms.js";
import { button, loading } from "./parts/widgets.js";

export const brand = () => [h("img", { src: "console/icon.svg", alt: "", width: 22, height: 22 }), "Limitup"];

const card = (...content) => h("main.gate", h("div.card", h("div.brand", brand()), content));

export function signInForm(signIn, why) {
  const box = input("secret", { type: "password", required: true });
  const onsubmit = (event) => {
    event.preventDefault();
    signIn(box.value.trim());
  };
  return card(
    h("h1", "Sign in to market operations"),
    h(
      "form.stack",
      { onsubmit },
      field("Secret", box),
      why && h("p.note.bad", { role: "alert" }, why),
      h("button.primary", "Sign in"),
    ),
    h(
      "p.dim",
      "An operator makes one with ",
      h("code", "limitup token create"),
      ". It is kept in this tab only.",
    ),
  );
}

export function waiting(problem, giveUp) {
  if (!problem) return card(loading("Signing in…"));
  return card(
    h("h1", "Waiting for the exchange"),
    h("p.note.warn.problem", { role: "alert" }, `${problem.message}.`),
    loading("Trying again every second…"),
    button("Cancel", giveUp),
  );
}
