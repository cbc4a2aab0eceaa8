// How a contract ends: the final price that staff state, and delisting.

import { Problem } from "../api.js";
import { h } from "../dom.js";
import { instrumentLink } from "../links.js";
import { count, price } from "../prices.js";
import { may } from "../session.js";
import { askToSend } from "./dialog.js";
import { field, input, reasonField, row } from "./forms.js";
import { button, empty, table } from "./widgets.js";

/** Each line is from `final-prices`. Those with positions come first, the oldest at the top. */
export function waitingTable(lines) {
  if (!lines.length) return empty("No contract waits for a final price");
  const rank = (line) => `${line.open_interest ? 0 : 1} ${line.last_trade_date}`;
  return table(
    [
      ["Contract", (line) => h("div.clip", h("b", instrumentLink(line.instrument)))],
      ["Last traded", (line) => line.last_trade_date],
      [">Marked at", (line) => price(line.marked_at, line.notation)],
      [">Open interest", (line) => count(line.open_interest)],
      may("set_final_price") && [">", (line) => finalPriceButton(line, "small")],
    ],
    lines.toSorted((a, b) => rank(a).localeCompare(rank(b))),
    { key: (line) => line.instrument },
  );
}

export function finalPriceButton({ instrument, status, payout, notation }, size) {
  const stops = status === "trading" ? "Trading stops at once, in its spreads and options too. " : "";
  const open = () =>
    askToSend({
      title: `Set the final price of ${instrument}?`,
      text: `${stops}Positions are closed out at this price when the trade date ends. It cannot be undone.`,
      fields: [
        row(
          field("Final price", input("price", { required: true })),
          field("Final price again", input("again", { required: true })),
        ),
        payout && h("small", `${price(payout, notation)} for yes, 0 for no, or any price between.`),
        field("Source", input("source", { required: true }), "Where the price comes from. It is published."),
      ],
      command({ price: typed, again, source }) {
        if (typed !== again) throw new Problem(400, `The two prices differ: ${typed} and ${again}`);
        return { type: "set_final_price", instrument, price: typed, source };
      },
      verb: "Set the final price",
      isDangerous: true,
      done: `The final price of ${instrument} is set.`,
    });
  return may("set_final_price") && status !== "set" && button("Set final price", open, size, instrument);
}

/** `instrument` may be a series. */
export function delistButton(instrument, size) {
  const open = () =>
    askToSend({
      title: `Delist ${instrument}?`,
      text:
        "Trading stops at once, and its orders are cancelled. A future takes its spreads with it, and a " +
        "series its options. It is refused while anyone holds a position.",
      fields: reasonField(),
      command: { type: "delist_contract", instrument },
      verb: "Delist it",
      isDangerous: true,
      done: `${instrument} is delisted.`,
    });
  return may("delist_contract") && button("Delist", open, size, instrument);
}

/** Why a line from `prices` no longer trades, if it has ended. */
export function whyEnded({ ended, final_price, notation }) {
  if (ended === "delisted") return "It is delisted.";
  if (final_price) return `Its final price is ${price(final_price, notation)}.`;
  return ended && "The contract that it depends on has a final price.";
}
