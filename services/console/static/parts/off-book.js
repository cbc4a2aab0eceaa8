// Submits one side of a block or an EFRP, which was agreed away from the book.

import { newKey } from "../api.js";
import { send } from "../commands.js";
import { count, price } from "../prices.js";
import { ask } from "./dialog.js";
import { field, input, row, select } from "./forms.js";
import { toast } from "./toasts.js";
import { button } from "./widgets.js";

export const OFF_BOOK = { block: "Block", efrp: "EFRP" };
const SIDES = { buy: "Buy", sell: "Sell" };

/** `parties` makes the fields that say whose it is. */
export function offBookButton(instrument, notation, parties) {
  function open() {
    const [id, unanswered] = [`web-${newKey(4)}`, new Map()];
    async function act(values) {
      const events = await send({ type: "submit_off_book", id, instrument, ...values }, unanswered);
      const trade = events.find((event) => event.type === "trade" && event.off_book);
      const verb = values.side === "buy" ? "Bought" : "Sold";
      toast(
        trade
          ? `${verb} ${count(trade.quantity)} at ${price(trade.price, notation)}, in trade ${trade.trade_id}.`
          : `${id} is waiting for ${values.counterparty} to submit the other side.`,
      );
    }
    ask({
      title: `A block or an EFRP in ${instrument}`,
      text: "It trades once your counterparty submits the other side, with the same terms.",
      fields: [
        row(
          field("Kind", select("kind", Object.entries(OFF_BOOK))),
          field("Side", select("side", Object.entries(SIDES))),
          field("Counterparty", input("counterparty", { required: true })),
        ),
        row(
          field("Quantity", input("quantity", { type: "number", min: 1, required: true })),
          field("Price", input("price", { required: true })),
        ),
        parties(),
      ],
      verb: "Submit",
      act,
    });
  }
  return button("Block or EFRP", open, "small");
}
