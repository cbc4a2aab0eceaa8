// A member's funds and margin with their working, and what one more order would do to them.

import { request } from "../api.js";
import { fill, h } from "../dom.js";
import { count, money } from "../prices.js";
import { field, form, input, sayings, select } from "./forms.js";
import { badge, facts, panel, scroller, table } from "./widgets.js";

export const origin = ({ capacity }) => (capacity === "customer" ? "Customer" : "House");
export const callBadge = ({ unmet_call }) => unmet_call !== "0" && badge("Called", "bad");

const figure = (text, currency) =>
  h("span", { class: text.startsWith("-") && "down" }, money(text, currency));
/** A cell for that field of an item that has a currency. */
export const sum = (name) => (item) => item[name] !== undefined && figure(item[name], item.currency);

const PARTS = [
  ["Balance", "balance"],
  ["Credit line", "credit_line"],
  ["Less today's fees", "fees"],
  ["Less today's net loss", "loss"],
  ["Less scenario margin", "scenario_margin"],
  ["Less event contracts", "event_margin"],
  ["Less orders' loss", "order_loss"],
  ["Available", "available"],
  ["May be withdrawn", "withdrawable"],
  ["Gain, once settled", "unsettled_gain"],
  ["Unmet margin call", "unmet_call"],
];

export function fundsTable(accounts) {
  const column = (account) => {
    const isLoss = account.gain.startsWith("-");
    const parts = { ...account, loss: isLoss ? account.gain.slice(1) : "0" };
    parts.unsettled_gain = isLoss ? "0" : account.gain;
    const cell = ([, name]) =>
      name === "unmet_call" && parts[name] !== "0" ? h("b.down", sum(name)(parts)) : sum(name)(parts);
    return [`>${origin(account)}`, cell];
  };
  return table([["", ([label]) => label], ...accounts.toReversed().map(column)], PARTS, {
    kind: ([, name]) => name === "available" && "total",
  });
}

function scenario(worst) {
  if (!worst) return worst === null && "No loss";
  const price = worst.price_move === "0" ? "Flat" : `${worst.price_move.replace(/^\d/, "+$&")} scan`;
  return price + ["vol. down", "", "vol. up"][worst.volatility_move + 1].replace(/^./, ", $&");
}

export function marginTable(accounts) {
  const rows = accounts.flatMap(({ commodities, event_contracts, ...account }) => {
    const parts = [
      ...commodities,
      ...event_contracts.map(({ instrument, margin, open_orders_add }) => ({
        commodity: instrument,
        maintenance: margin,
        initial: margin,
        open_orders_add,
      })),
    ].map((part) => ({ ...account, ...part }));
    return parts.length === 1 ? [{ ...parts[0], ...account }] : [...parts, { ...account, isTotal: true }];
  });
  const ifUsed = (title, name) => rows.some((row) => (row[name] ?? "0") !== "0") && [title, sum(name)];
  return table(
    [
      ["Account", (row) => h("div.clip", row.account, h("small", ` ${origin(row).toLowerCase()}`))],
      ["Commodity", (row) => row.commodity ?? "In all"],
      ["Worst scenario", (row) => scenario(row.worst_scenario)],
      [">Scan risk", sum("scan_risk")],
      ifUsed(">Calendar", "calendar_charge"),
      ifUsed(">Offsets", "offset_credit"),
      ifUsed(">Short minimum", "short_option_minimum"),
      [">Maintenance", sum("maintenance")],
      [">Initial", sum("initial")],
      [">Orders add", sum("open_orders_add")],
    ],
    rows,
    { key: (row) => [row.account, row.capacity, row.commodity], kind: (row) => row.isTotal && "total" },
  );
}

export function previewPanel(view, member) {
  const [said, answer] = [sayings(), scroller()];
  async function work(order) {
    fill(answer);
    fill(answer, previewed(await request("margin/preview", { ...order, member }, { signal: view.signal })));
  }
  const options = (...names) => names.map((name) => [name.toLowerCase(), name]);
  const controls = form(
    "row padded",
    said,
    work,
    field("Instrument", input("instrument", { required: true })),
    field("Side", select("side", options("Buy", "Sell"))),
    field("Quantity", input("quantity", { type: "number", min: 1, value: 1, required: true })),
    field("Price", input("price", { placeholder: "The mark" })),
    field("Capacity", select("capacity", options("Member", "Customer"))),
    field("Account", input("account")),
    h("button", "Work out"),
  );
  return panel("Margin of a proposed order", [controls, said, answer], { kind: "grow" });
}

function previewed(order) {
  const change = (name) => [sum(`${name}_before`)(order), " to ", sum(`${name}_after`)(order)];
  const words = `An order to ${order.side} ${count(order.quantity)} ${order.instrument} at ${order.price}`;
  return [
    h(
      "div.stack.padded",
      order.refusal
        ? h("p.note.bad", `${words} would be refused. ${order.refusal}.`)
        : h("p.note.good", `${words} would pass the check on funds.`),
      facts([
        ["Margin", change("margin")],
        ["Available", change("available")],
        ["Fee", sum("fee")(order)],
      ]),
      h("small", "The account, once it is filled:"),
    ),
    marginTable([order.once_filled]),
  ];
}
