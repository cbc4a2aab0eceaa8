// Tables of working orders and of positions: a member's own, or everyone's for those who may see them.

import { h } from "../dom.js";
import { instrumentLink, link, memberLink } from "../links.js";
import { NONE, average, count, price } from "../prices.js";
import { audits, isMember, may } from "../session.js";
import { OFF_BOOK } from "./off-book.js";
import { amending, cancelling, isAmendable } from "./order-changes.js";
import { tenderButton, transferButton } from "./position-moves.js";
import { badge, button, empty, gain, sideOf, table } from "./widgets.js";

const more = (page) =>
  page.next && h("p.dim.padded", `Only the first ${count(page.items.length)} are shown.`);

function inForce({ is_quote, time_in_force, expires, off_book, counterparty }) {
  if (off_book) return `${OFF_BOOK[off_book]} with ${counterparty}`;
  return is_quote ? "Quote" : time_in_force === "gtd" ? `Until ${expires}` : time_in_force.toUpperCase();
}

/** `notationOf` takes an instrument's name. */
export function ordersTable(page, notationOf, { namesInstrument, isOneMembers = isMember() } = {}) {
  if (!page.items.length) return empty("No working orders");
  const priced = (order) =>
    [
      order.price && price(order.price, notationOf(order.instrument)),
      order.stop_price && `stop ${price(order.stop_price, notationOf(order.instrument))}`,
    ]
      .filter(Boolean)
      .join(", ");
  const named = ({ id, member }) => (audits() ? link(id, "audit", "", { order: id, member }) : id);
  const changes = (order) => [
    isAmendable(order) && button("Amend", amending([order], notationOf(order.instrument)), "small", order.id),
    button("Cancel", cancelling([order]), "small", order.id),
  ];
  return [
    table(
      [
        namesInstrument && ["Instrument", (order) => instrumentLink(order.instrument)],
        !isOneMembers && ["Member", (order) => memberLink(order.member)],
        ["Order", (order) => h("div.clip.order-id", { title: order.id }, named(order))],
        ["Side", (order) => sideOf(order.side)],
        [">Price", priced],
        [">Left", (order) => `${count(order.remaining)} of ${count(order.quantity)}`],
        ["In force", inForce],
        may("cancel_order") && [">", changes],
      ],
      page.items,
      { key: (order) => [order.member, order.id, order.side] },
    ),
    more(page),
  ];
}

const moves = (line) => [tenderButton(line), transferButton(line)].filter(Boolean);

/** The page is from `positions`, or from `profit`. */
export function positionsTable(page, notationOf, { namesInstrument, isOneMembers = isMember() } = {}) {
  if (!page.items.length) return empty("No positions");
  const held = ({ quantity }) =>
    quantity ? `${count(Math.abs(quantity))} ${quantity > 0 ? "long" : "short"}` : "Flat";
  const sum = (name) => (line) => (line[name] === null ? NONE : gain(line[name], line.currency));
  const hasProfit = "open_profit" in page.items[0];
  const markedAt = (line) => [
    line.awaits_final_price && [badge("Awaits final price", "warn"), " "],
    price(line.price, notationOf(line.instrument)),
  ];
  return [
    table(
      [
        namesInstrument && ["Instrument", (line) => instrumentLink(line.instrument)],
        !isOneMembers && ["Member", (line) => memberLink(line.member)],
        ["Account", (line) => line.account],
        [">Position", held],
        hasProfit && [">Average", (line) => average(line.average_price, notationOf(line.instrument))],
        !hasProfit && [">Bought", (line) => count(line.bought)],
        !hasProfit && [">Sold", (line) => count(line.sold)],
        [">Marked at", markedAt],
        hasProfit && [">Open P&L", sum("open_profit")],
        hasProfit && [">Closed P&L", sum("closed_profit")],
        [">Variation", sum("variation")],
        page.items.some((line) => line.tendered) && [">Tendered", (line) => count(line.tendered)],
        page.items.some((line) => moves(line).length) && [">", moves],
      ],
      page.items,
      { key: (line) => [line.instrument, line.member, line.account, line.capacity] },
    ),
    more(page),
  ];
}
