// A few words about something that has been done.

import { h } from "../dom.js";

export const toasts = h("div.toasts", { "aria-live": "polite" });

export function toast(text, tone) {
  const node = h("p", { class: tone }, text);
  toasts.append(node);
  setTimeout(() => node.remove(), tone ? 10_000 : 4000);
}

/** For a button with no form to show a problem in. It is marked busy meanwhile. */
export const attempt =
  (work) =>
  async ({ currentTarget: node }) => {
    if (node.hasAttribute("aria-busy")) return;
    node.setAttribute("aria-busy", "true");
    try {
      await work();
    } catch (problem) {
      if (problem.name !== "AbortError") toast(problem.message, "bad");
    }
    node.removeAttribute("aria-busy");
  };
