// The buttons that list a product's contracts.

import { may, session } from "../session.js";
import { askToSend } from "./dialog.js";
import { checkbox, field, input } from "./forms.js";
import { button } from "./widgets.js";

export const listingButtons = (line) => [
  may("list_contract") && button("List a contract", () => list(line)),
  may("keep_listed") && button("Keep listed", () => keep(line)),
];

function list({ product: symbol, kind }) {
  const today = session.status.trade_date;
  const strike = kind === "option" ? " C100" : "";
  const [monthly, labelled] = [`${symbol}Z${today.slice(2, 4)}${strike}`, `${symbol}:LABEL${strike}`];
  askToSend({
    title: `List a contract in ${symbol}`,
    fields: [
      field(
        "Instrument",
        input("instrument", { required: true, placeholder: kind === "event" ? labelled : monthly }),
        kind !== "crush" && `By its month, as ${monthly}, or by a label, as ${labelled}.`,
      ),
      field("Previous settlement", input("settlement"), "Today's limits and band are measured from it."),
      field(
        "Last trading day",
        input("last_trade_date", { type: "date", min: today }),
        "If blank, a month ends by the product's rule, and a label never does.",
      ),
      kind === "option" && field("Underlying", input("underlying"), "Needed for a series with a label."),
    ],
    verb: "List it",
    command: { type: "list_contract" },
    done: "The contract is listed.",
  });
}

function keep({ product, kind }) {
  askToSend({
    title: `Keep the nearest months of ${product} listed?`,
    text: "Those that are missing are listed now, and another after each expiry.",
    fields: [
      field("Months", input("months", { type: "number", min: 0, required: true }), "0 stops it."),
      kind === "future" && checkbox("With the calendar spreads between neighbours", "spreads"),
    ],
    command: ({ months, spreads }) => ({ type: "keep_listed", product, months, spreads: !!spreads }),
    verb: "Keep them listed",
    done: `The months to keep in ${product} are set.`,
  });
}
