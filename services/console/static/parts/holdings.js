// Tables of working orders and of positions: a member's own, or everyone's for those who may see them.

import { send } from "../commands.js";
import { h } from "../dom.js";
import { instrumentLink, link } from "../links.js";
import { count, direction, money, price } from "../prices.js";
import { audits, isMember, may } from "../session.js";
import { askToSend } from "./dialog.js";
import { OFF_BOOK } from "./off-book.js";
import { tenderButton, transferButton } from "./position-moves.js";
import { attempt, toast } from "./toasts.js";
import { badge, button, empty, sideOf, table } from "./widgets.js";

const more = (page) =>
  page.next && h("p.dim.padded", `Only the first ${count(page.items.length)} are shown.`);

function inForce({ is_quote, time_in_force, expires, off_book, counterparty }) {
  if (off_book) return `${OFF_BOOK[off_book]} with ${counterparty}`;
  return is_quote ? "Quote" : time_in_force === "gtd" ? `Until ${expires}` : time_in_force.toUpperCase();
}

/** `notationOf` takes an instrument's name. */
export function ordersTable(page, notationOf, { namesInstrument } = {}) {
  if (!page.items.length) return empty("No working orders");
  const priced = (order) =>
    [
      order.price && price(order.price, notationOf(order.instrument)),
      order.stop_price && `stop ${price(order.stop_price, notationOf(order.instrument))}`,
    ]
      .filter(Boolean)
      .join(", ");
  const named = ({ id, member }) => (audits() ? link(id, "audit", "", { order: id, member }) : id);
  return [
    table(
      [
        namesInstrument && ["Instrument", (order) => instrumentLink(order.instrument)],
        !isMember() && ["Member", (order) => order.member],
        ["Order", named],
        ["Side", (order) => sideOf(order.side)],
        [">Price", priced],
        [">Left", (order) => `${count(order.remaining)} of ${count(order.quantity)}`],
        ["In force", inForce],
        may("cancel_order") && [">", (order) => button("Cancel", cancelling(order), "small", order.id)],
      ],
      page.items,
      { key: (order) => [order.member, order.id, order.side] },
    ),
    more(page),
  ];
}

/** A member's own cancel must be quick. An operator is asked first, since the order is another's. */
function cancelling({ member, id }) {
  const [command, done] = [{ type: "cancel_order", member, id }, `Order ${id} is cancelled.`];
  if (isMember()) return attempt(() => send(command).then(() => toast(done)));
  const title = `Cancel ${member}'s order ${id}?`;
  return () => askToSend({ title, verb: "Cancel the order", isDangerous: true, command, done });
}

const moves = (line) => [tenderButton(line), transferButton(line)].filter(Boolean);

export function positionsTable(page, notationOf, { namesInstrument } = {}) {
  if (!page.items.length) return empty("No positions");
  const held = ({ quantity }) =>
    quantity ? `${count(Math.abs(quantity))} ${quantity > 0 ? "long" : "short"}` : "Flat";
  const variation = (line) =>
    h("span", { class: direction(line.variation) }, money(line.variation, line.currency));
  const markedAt = (line) => [
    line.awaits_final_price && [badge("Awaits final price", "warn"), " "],
    price(line.price, notationOf(line.instrument)),
  ];
  return [
    table(
      [
        namesInstrument && ["Instrument", (line) => instrumentLink(line.instrument)],
        !isMember() && ["Member", (line) => line.member],
        ["Account", (line) => line.account],
        [">Position", held],
        [">Bought", (line) => count(line.bought)],
        [">Sold", (line) => count(line.sold)],
        [">Marked at", markedAt],
        [">Variation", variation],
        page.items.some((line) => line.tendered) && [">Tendered", (line) => count(line.tendered)],
        page.items.some((line) => moves(line).length) && [">", moves],
      ],
      page.items,
      { key: (line) => [line.instrument, line.member, line.account, line.capacity] },
    ),
    more(page),
  ];
}
