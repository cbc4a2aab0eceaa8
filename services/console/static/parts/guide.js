// Only in the demo: the people whom a visitor may be, and the things to look at.

import { request, secret } from "../api.js";
import { h } from "../dom.js";
import { to } from "../links.js";
import { session } from "../session.js";
import { select } from "./forms.js";

const STORED = "limitup.demo";
const PLACES = {
  instrument: ["Live market", (name) => to("instrument", name)],
  limit: ["Limit move", (product) => to("product", product)],
  error_trade: ["Error trade", (id) => to("desk", String(id))],
  strikes: ["Strikes", (series) => to("product", series.slice(0, -"Z07".length), { series })],
  crush: ["Crush", (name) => to("committee", name)],
  amendment: ["Amendment", (id) => to("rulebook", id)],
};

export const demo = Object.assign(new EventTarget(), { people: [], sights: [] });

/** Only an operator may ask, so the answer is kept for when the visitor is someone else. */
export async function loadDemo() {
  const { demo: isDemo, role } = session.status;
  const fresh = isDemo && role === "operator" && (await request("demo").catch(() => null));
  if (fresh) sessionStorage.setItem(STORED, JSON.stringify(fresh));
  Object.assign(demo, { people: [], sights: [] }, isDemo && JSON.parse(sessionStorage.getItem(STORED)));
  demo.dispatchEvent(new Event("loaded"));
}

export function switcher(signIn) {
  const { role, name } = session.status;
  const me = demo.people.findIndex((person) => person.role === role && person.name === name);
  if (me < 0) return null;
  const people = select("person", demo.people.map((each, n) => [n, `${each.name} (${each.role})`]), me);
  people.onchange = ({ target }) => {
    const chosen = demo.people[target.value].secret;
    if (chosen !== secret.get()) signIn(chosen);
  };
  return h("label", h("small", "Signed in as "), people);
}

const sights = () => demo.sights.filter(({ kind }) => kind in PLACES)
  .map((sight) => ({ ...sight, name: PLACES[sight.kind][0], href: PLACES[sight.kind][1](sight.subject) }));

export function guideLinks() {
  const step = ({ href, name, text }, n) =>
    h("a", { href, title: text, "aria-current": href === location.hash && "true" }, `${n + 1} ${name}`);
  return sights().length > 0 && h("nav", { "aria-label": "Guide" }, "Things to look at", sights().map(step));
}

export function guide() {
  const sight = ({ href, title, text }) => h("li", h("a", { href }, title), h("p.dim", text));
  return [
    h("ol.guide", sights().map(sight)),
    h("p.dim.padded", "Everything here is simulated: the clock, the traders and the prices. "
      + "Change who you are, at the top right, to trade as a member or to sign for the committee."),
  ];
}
