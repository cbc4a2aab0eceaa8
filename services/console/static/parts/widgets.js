// The pieces that pages are made of.

import { h } from "../dom.js";
import { link } from "../links.js";
import { change, direction, money } from "../prices.js";

const PHASES = {
  open: ["Open", "good"],
  pre_open: ["Pre-open", "info"],
  paused: ["Paused", ""],
  closed: ["Closed", ""],
  halted: ["Halted", "bad"],
  ended: ["Ended", "warn"],
};
export const OUTCOMES = { uphold: ["Upheld", "good"], adjust: ["Repriced", "warn"], bust: ["Busted", "bad"] };
export const OUTCOME_OF = { trade_upheld: "uphold", trade_adjusted: "adjust", trade_busted: "bust" };

export const inWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const badge = (text, tone) => h("span.badge", { class: tone }, text);
export const phaseBadge = (phase) => badge(...(PHASES[phase] ?? [inWords(phase)]));
export const signed = (value, notation) => h("span", { class: direction(value) }, change(value, notation));
export const gain = (sum, currency) => h("span", { class: direction(sum) }, money(sum, currency));
export const sideOf = (side) => h("span", { class: side }, inWords(side));

/** `about` tells a screen reader which row's button this is. */
export function button(text, onclick, kind, about) {
  const label = about && `${text} ${about}`;
  return h("button", { type: "button", key: text, class: kind, "aria-label": label, onclick }, text);
}

export const loading = (words = "Loading…") =>
  h("div.state.loading", { key: "loading", role: "status" }, words);

export function empty(title, text) {
  return h("div.state", { key: "empty" }, h("strong", title), text && h("p", text));
}

export const deadEnd = (title, text) => empty(title, [text, " ", link("Go to the markets", "markets")]);

export function failed(problem, again) {
  if (problem.status === undefined) reportError(problem); // the console's own fault, and not the server's
  const retry = again && button("Try again", again);
  return h("div.state", { key: "failed", role: "alert" }, h("p.note.bad", problem.message), retry);
}

export function heading(title, about, ...tools) {
  return h("div.heading", h("h1", title), about && h("p.dim", about), h("div.tools", tools));
}

export function panel(title, body, { tools, kind } = {}) {
  const head = h("header", h("h2", title), h("div.tools", tools));
  return h("section.panel", { class: kind, "aria-label": title }, head, body);
}

/** A panel's body. It takes focus, so that the keyboard can scroll it. */
export const scroller = (kind, ...content) => h("div.scroll", { tabindex: 0, class: kind }, content);

/** Each column is [heading, cell]. A heading that starts with > is for figures. */
export function table(columns, items, { key, kind } = {}) {
  const shown = columns.filter(Boolean);
  const align = (title) => (title.startsWith(">") ? "num" : null);
  const row = (item) =>
    h(
      "tr",
      { key: key?.(item), class: kind?.(item) },
      shown.map(([title, cell]) => h("td", { class: align(title) }, cell(item))),
    );
  const heads = shown.map(([title]) =>
    h("th", { scope: "col", class: align(title) }, title.replace(/^>/, "")),
  );
  return h("table", h("thead", h("tr", heads)), h("tbody", items.map(row)));
}

/** Each pair is [name, value]. */
export function facts(pairs, kind) {
  const fact = ([name, value]) => h("div", { key: name }, h("dt", name), h("dd", value));
  return h("dl.facts", { class: kind }, pairs.filter(Boolean).map(fact));
}

/** One of a list of links, beside the thing that is chosen. */
export function choice(href, isCurrent, ...content) {
  return h("a.choice", { key: href, href, "aria-current": isCurrent && "true" }, content);
}

export function story({ title, sections }) {
  const section = ({ heading, lines }) => [h("h4", heading), lines.map((line) => h("p", line))];
  return h("article.story", h("h3", title), sections.map(section));
}
