// Ten prices on each side. Empty rows keep their place, so the spread stays where the eye left it.

import { h, svg } from "../dom.js";
import { billionths, count, counted, price } from "../prices.js";
import { may } from "../session.js";
import { amending, cancelling, isAmendable } from "./order-changes.js";

export const DEPTH = 10;
const MOST_BEYOND = 3; // further rows, for the reader's own orders

/** Best first. Each has any real `size` and `orders`, any `implied` size, and the reader's `own` orders. */
function levelsOf(side, real, implied = [], own) {
  const levels = new Map(real.map((level) => [level.price, { ...level }]));
  const at = (price) => levels.get(price) ?? levels.set(price, { price }).get(price);
  for (const level of implied) at(level.price).implied = level.size;
  const resting = own.filter((order) => order.side === side && order.shown && !order.off_book);
  for (const order of resting) (at(order.price).own ??= []).push(order);
  const sign = side === "buy" ? -1 : 1;
  const sorted = [...levels.values()].sort(
    (a, b) => sign * Number(billionths(a.price) - billionths(b.price)),
  );
  // Orders are polled, so within the feed's prices one with no size has just gone.
  const deepest = real.length < DEPTH ? Infinity : sorted.indexOf(levels.get(real.at(-1).price));
  const standing = sorted.filter((level, place) => level.size || level.implied || place > deepest);
  const beyond = standing.slice(DEPTH).filter((level) => level.own);
  return [...standing.slice(0, DEPTH), ...beyond.slice(0, MOST_BEYOND)];
}

/** `pick` gets the side and price of the order that would trade with a row. Some size may be `marked`. */
export function ladder(depth, { notation, last, indicative, lower, upper, caption: words }, pick, own = []) {
  const bids = levelsOf("buy", depth.bids, depth.implied_bids, own);
  const asks = levelsOf("sell", depth.asks, depth.implied_asks, own);
  const largest = Math.max(1, ...[...bids, ...asks].map((level) => level.size ?? 0));

  function sizeCell(side, { size, orders, implied, marked }) {
    const share = Math.max(2, (100 * size) / largest);
    const bar = { x: side === "bid" ? `${100 - share}%` : 0, width: `${share}%`, height: "100%" };
    const words = [size && counted(orders, "order"), implied && `${count(implied)} implied by other books`];
    return h(
      "td.size",
      { title: words.filter(Boolean).join(", and ") },
      marked > 0 && h("mark", { title: "Of that, the owner's" }, count(marked)),
      size && [svg("svg", svg("rect", bar)), h("span", count(size))],
      orders > 1 && h("small", `(${orders})`),
      implied && h("i", `+${count(implied)}`),
    );
  }

  function ownCell(side, { own: orders }, text) {
    if (!orders) return h("td");
    const left = count(orders.reduce((sum, order) => sum + order.remaining, 0));
    const about = `your ${side === "bid" ? "bid" : "offer"} for ${left} at ${text}`;
    const control = (verb, mark, onclick) =>
      h(
        "button",
        { type: "button", "aria-label": `${verb} ${about}`, title: `${verb} ${about}`, onclick },
        mark,
      );
    const amendable = orders.filter(isAmendable);
    return h(
      "td.own",
      amendable.length
        ? control("Amend", left, amending(amendable, notation))
        : h("b", { title: about }, `${left} `),
      may("cancel_order") && control("Cancel", "×", cancelling(orders)),
    );
  }

  function row(side, level) {
    if (!level) return h("tr.vacant", { key: side, "aria-hidden": "true" }, h("td", { colspan: 3 }));
    const text = price(level.price, notation);
    const onclick = () => pick(side === "bid" ? "sell" : "buy", text);
    const isLimit = [lower, upper].includes(level.price);
    const middle = h(
      "td.price",
      { class: isLimit && "at-limit", title: isLimit && "The daily limit" },
      pick ? h("button", { type: "button", tabindex: -1, onclick }, text) : text,
    );
    const cells = [sizeCell(side, level), middle, ownCell(side, level, text)];
    // By price, so that a pressed or focused button never comes to stand for another order.
    return h("tr", { class: side, key: `${side} ${level.price}` }, side === "bid" ? cells : cells.reverse());
  }

  const rows = (side, levels) =>
    Array.from({ length: Math.max(DEPTH, levels.length) }, (_, place) => row(side, levels[place]));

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
      h(
        "tr.middle",
        h(
          "td",
          { colspan: 3 },
          words ?? caption(),
          [...bids, ...asks].some((level) => level.implied) && h("i", " · + is implied"),
        ),
      ),
      rows("bid", bids),
    ),
  );
}
