// A few words about something that has been done.

import { h } from "../dom.js";

export const toasts = h("div.toasts", { "aria-live": "polite" });

export function toast(text, tone) {
  const node = h("p", { class: tone }, text);
  toasts.append(node);
  setTimeout(() => node.remove(), tone ? 10_000 : 4000);
}

export function toastProblem(problem) {
  if (problem.name !== "AbortError") toast(problem.message, "bad");
}

/** For a button with no form to show a problem in. It is marked busy meanwhile. */
export const attempt =
  (work) =>
  async ({ currentTarget: node, detail: clicks }) => {
    // The second of a double click may fall on a row that has just moved up.
    if (clicks > 1 || node.hasAttribute("aria-busy")) return;
    node.setAttribute("aria-busy", "true");
    try {
      await work();
    } catch (problem) {
      toastProblem(problem);
    }
    node.removeAttribute("aria-busy");
  };
