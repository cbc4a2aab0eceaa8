// Amending and cancelling working orders, from a table or from the ladder. Each takes a list of them.

import { Problem } from "../api.js";
import { send } from "../commands.js";
import { h } from "../dom.js";
import { count, price } from "../prices.js";
import { isMember, may } from "../session.js";
import { askToSend } from "./dialog.js";
import { field, input, row, select } from "./forms.js";
import { attempt, toast } from "./toasts.js";

export const isAmendable = (order) => may("amend_order") && !order.is_quote && !order.off_book;

/** A member's own cancel must be quick. An operator is asked first, since the order is another's. */
export function cancelling(orders) {
  const [{ member, id }] = orders;
  const commands = orders.map(({ id }) => ({ type: "cancel_order", member, id }));
  const done =
    orders.length > 1 ? `${count(orders.length)} orders are cancelled.` : `Order ${id} is cancelled.`;
  if (isMember()) return attempt(() => send(commands).then(() => toast(done)));
  const title = `Cancel ${member}'s order ${id}?`;
  return () =>
    askToSend({ title, verb: "Cancel the order", isDangerous: true, command: () => commands, done });
}

/** Of several, one is chosen. Only what has been changed is sent. */
export const amending = (orders, notation) => () => {
  const boxes = {
    quantity: input("quantity", { type: "number", min: 1, required: true }),
    price: input("price", { required: true }),
    stop_price: input("stop_price", { required: true }),
  };
  const terms = row(
    field("Price", boxes.price),
    field("Stop price", boxes.stop_price),
    field("Quantity", boxes.quantity),
  );
  const named = (each) => [each.id, `${each.id}: ${count(each.remaining)} left`];
  const [choice, filled] = [select("id", orders.map(named)), h("small")];
  let order;

  function choose() {
    order = orders.find(({ id }) => id === choice.value);
    for (const [name, box] of Object.entries(boxes)) {
      box.disabled = box.parentNode.hidden = order[name] === null;
      box.value = box.defaultValue = name === "quantity" ? order.quantity : price(order[name], notation);
    }
    const done = order.quantity - order.remaining;
    filled.textContent = done ? `The quantity includes the ${count(done)} that have been filled.` : "";
  }

  function command(values) {
    const changes = Object.entries(values).filter(
      ([name, text]) => boxes[name] && text !== boxes[name].defaultValue,
    );
    if (!changes.length) throw new Problem(400, "Nothing has been changed.");
    return { type: "amend_order", member: order.member, id: order.id, ...Object.fromEntries(changes) };
  }

  choice.onchange = choose;
  choose();
  const whose = isMember() ? "your" : `${order.member}'s`;
  askToSend({
    title: `Amend ${whose} order to ${order.side} ${order.instrument}?`,
    text: "A new price, or a larger quantity, sends it to the back of the queue.",
    fields: [orders.length > 1 && field("Order", choice), terms, filled],
    verb: "Amend the order",
    command,
    done: "The order is amended.",
  });
};
