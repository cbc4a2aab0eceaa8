// Only in the demo: the people whom a visitor may be, and the things to look at.

import { request, secret } from "../api.js";
import { h } from "../dom.js";
import { link, to } from "../links.js";
import { refreshSoon, session } from "../session.js";
import { select } from "./forms.js";
import { symbolIn } from "./quotes.js";
import { panel, scroller } from "./widgets.js";

const STORED = "limitup.demo";
const PLACES = {
  instrument: (name) => to("instrument", name),
  limit: (product) => to("product", product),
  error_trade: (id) => to("desk", id),
  strikes: (series) => to("product", symbolIn(series), { series }),
  crush: (name) => to("committee", name),
  amendment: (id) => to("rulebook", id),
  margin_call: (member) => to("money", member),
  alert: (date) => to("alerts", date),
};

export const HOW_TO_SWITCH = "Change who you are at the top right";
export const demo = Object.assign(new EventTarget(), { people: [], sights: [] });

const stored = () => JSON.parse(sessionStorage.getItem(STORED));

/** Only an operator may ask, so its secret is kept for when the visitor is someone else. */
export async function loadDemo() {
  const { demo: isDemo, role } = session.status;
  const operator = stored()?.people.find((person) => person.role === "operator");
  const as = role === "operator" ? secret.get() : operator?.secret;
  const fresh = isDemo && as && (await request("demo", {}, { as }).catch(() => null));
  if (!secret.get()) return; // signing out must leave no secret behind
  if (fresh) sessionStorage.setItem(STORED, JSON.stringify(fresh));
  Object.assign(demo, { people: [], sights: [] }, isDemo && stored());
  demo.dispatchEvent(new Event("loaded"));
}

export function switcher(signIn) {
  const { role, name } = session.status;
  const me = demo.people.findIndex((person) => person.role === role && person.name === name);
  if (me < 0) return null;
  const label = (each) => (each.name.startsWith(each.role) ? each.name : `${each.name} (${each.role})`);
  const people = select(
    "person",
    demo.people.map((each, n) => [n, label(each)]),
    me,
  );
  people.onchange = ({ target }) => {
    const chosen = demo.people[target.value].secret;
    if (chosen !== secret.get()) signIn(chosen);
  };
  return h("label", h("small", "Signed in as "), people);
}

let seen = -1; // the last sight that the visitor went to

function highlights() {
  const visit = (n) => () => {
    seen = n;
    refreshSoon();
  };
  return demo.sights
    .filter(({ kind }) => kind in PLACES)
    .map((sight, n) => ({ ...sight, href: PLACES[sight.kind](sight.subject), onclick: visit(n) }));
}

/** For the foot of every page: the way on to the next sight. */
export function guideLinks() {
  const all = highlights();
  if (!all.length) return null;
  const next = all[seen + 1];
  const step = ({ href, title, onclick }, n) =>
    h("a.step", { href, title, onclick, "aria-label": title, "aria-current": n === seen && "step" }, n + 1);
  return h(
    "nav",
    { "aria-label": "Guide" },
    "Things to look at",
    all.map(step),
    next
      ? h("a", { href: next.href, title: next.text, onclick: next.onclick }, `Next: ${next.title}`)
      : link("Back to the markets", "markets"),
  );
}

export function guide() {
  const sight = ({ href, title, text, onclick }) =>
    h("li", { key: title }, h("a", { href, onclick }, title), h("p.dim", text));
  const all = highlights();
  const tools = h("small", HOW_TO_SWITCH);
  const list = h("ol.guide", all.map(sight));
  return all.length > 0 && panel("Things to look at", scroller(null, list), { tools });
}
