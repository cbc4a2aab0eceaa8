// Ten prices on each side. Empty rows keep their place, so the spread stays where the eye left it.

import { h, svg } from "../dom.js";
import { count, counted, price } from "../prices.js";

export const DEPTH = 10;

/** `pick` gets the side and price of the order that would trade with a row. A level may have a size `marked`. */
export function ladder({ bids, asks }, { notation, last, indicative, lower, upper, caption: words }, pick) {
  const largest = Math.max(1, ...[...bids, ...asks].map((level) => level.size));

  function row(side, level) {
    if (!level) return h("tr.vacant", { "aria-hidden": "true" }, h("td", { colspan: 3 }));
    const share = Math.max(2, (100 * level.size) / largest);
    const size = h(
      "td.size",
      { title: counted(level.orders, "order") },
      svg(
        "svg",
        svg("rect", { x: side === "bid" ? `${100 - share}%` : 0, width: `${share}%`, height: "100%" }),
      ),
      h("span", count(level.size)),
      level.orders > 1 && h("small", `(${level.orders})`),
    );
    const text = price(level.price, notation);
    const onclick = () => pick(side === "bid" ? "sell" : "buy", text);
    const isLimit = [lower, upper].includes(level.price);
    const middle = h(
      "td.price",
      { class: isLimit && "at-limit", title: isLimit && "The daily limit" },
      pick ? h("button", { type: "button", tabindex: -1, onclick }, text) : text,
    );
    const beside = h("td", level.marked > 0 && h("mark", count(level.marked)));
    return h("tr", { class: side }, side === "bid" ? [size, middle, beside] : [beside, middle, size]);
  }

  const rows = (side, levels) => Array.from({ length: DEPTH }, (_, place) => row(side, levels[place]));

  function caption() {
    if (bids.length + asks.length === 0) return "No bids or offers";
    if (indicative) return `Would open at ${price(indicative, notation)}`; // the book is crossed
    return last ? `Last ${price(last, notation)}` : "No trade yet";
  }

  return h(
    "table.ladder",
    h(
      "thead",
      h(
        "tr",
        ["Bid", "Price", "Offer"].map((name) => h("th", { scope: "col" }, name)),
      ),
    ),
    h(
      "tbody",
      rows("ask", asks).reverse(),
      h("tr.middle", h("td", { colspan: 3 }, words ?? caption())),
      rows("bid", bids),
    ),
  );
}
