// The order ticket. Prices go to the server as they were typed: it reads them, and applies every rule.

import { all, newKey } from "../api.js";
import { send } from "../commands.js";
import { h, patch } from "../dom.js";
import { count, price } from "../prices.js";
import { isMember } from "../session.js";
import { checkbox, field, form, input, row, sayings, segments, select } from "./forms.js";
import { offBookButton } from "./off-book.js";
import { empty, panel } from "./widgets.js";

const TYPES = [
  ["limit", "Limit"],
  ["market", "Market"],
  ["stop", "Stop"],
  ["stop_limit", "Stop limit"],
];
const DURATIONS = [
  ["day", "Day"],
  ["gtc", "GTC"],
  ["gtd", "GTD"],
  ["ioc", "IOC"],
  ["fok", "FOK"],
];
const CAPACITIES = [
  ["member", "Member"],
  ["customer", "Customer"],
];

export function ticket({ instrument, notation, last, previous_settlement, payout }) {
  const said = sayings();
  const submit = h("button");
  const example = last ?? previous_settlement;
  const priceBox = (name) =>
    input(name, { required: true, placeholder: example && price(example, notation) });
  const unanswered = new Map();
  let id = newKey(4); // it changes only once the order's fate is known, so a retry is the same order

  async function place({ kind, ...fields }) {
    const order = { type: "place_order", id: `web-${id}`, instrument, ...fields };
    const events = await send(order, unanswered).catch((problem) => {
      if (problem.status === 200) id = newKey(4);
      throw problem;
    });
    id = newKey(4);
    return fateOf(order, events, notation);
  }

  const node = form(
    "stack ticket",
    said,
    place,
    segments(
      "Side",
      "side",
      [
        ["buy", "Buy"],
        ["sell", "Sell"],
      ],
      "buy",
    ),
    !isMember() && field("For member", members()),
    row(field("Type", select("kind", TYPES)), field("In force", select("time_in_force", DURATIONS))),
    row(
      field("Quantity", input("quantity", { type: "number", min: 1, value: 1, required: true })),
      field("Price", priceBox("price")),
      field("Stop price", priceBox("stop_price")),
    ),
    payout && h("small", `Above 0 and below ${price(payout, notation)}, which is what yes pays.`),
    field("Good until", input("expires", { type: "date", required: true })),
    checkbox("Post only: refuse it if it would trade at once", "post_only", { value: "true" }),
    h(
      "details",
      h("summary", "Account and iceberg"),
      row(
        field("Capacity", select("capacity", CAPACITIES)),
        field("Account", input("account")),
        field("Show", input("display_quantity", { type: "number", min: 1 })),
      ),
    ),
    submit,
    said,
  );

  function arrange() {
    const { kind, side, time_in_force, price, stop_price, expires, post_only } = node.elements;
    const needs = [
      [price, kind.value.endsWith("limit")],
      [stop_price, kind.value.startsWith("stop")],
      [expires, time_in_force.value === "gtd"],
      [post_only, kind.value === "limit" && !["ioc", "fok"].includes(time_in_force.value)],
    ];
    for (const [control, isNeeded] of needs) control.disabled = control.parentNode.hidden = !isNeeded;
    submit.className = `primary ${side.value}`;
    submit.textContent = `${side.value === "buy" ? "Buy" : "Sell"} ${instrument}`;
  }

  function pick(side, text) {
    node.elements.side.value = side;
    node.elements.price.value = text;
    arrange();
    node.scrollIntoView({ block: "nearest" }); // on a phone it is above the ladder
    node.elements.quantity.select();
  }

  node.addEventListener("change", arrange);
  arrange();
  const notice = h("div");
  const tools = offBookButton(instrument, notation, parties);

  /** The form is kept, since a delisted contract may be listed again. */
  function showEnd(why) {
    node.hidden = tools.hidden = Boolean(why);
    patch(notice, why && empty("Trading has ended", why));
  }

  return { node: panel("Order ticket", [node, notice], { tools, kind: "entry" }), pick, showEnd };
}

function parties() {
  const own = row(field("Capacity", select("capacity", CAPACITIES)), field("Account", input("account")));
  return [own, !isMember() && field("For member", members())];
}

/** An operator may act for a member, as a telephone desk does. */
function members() {
  const option = (value, text = value) => h("option", { key: value, value }, text);
  const show = (found) => patch(list, [option("", "Choose…"), found.map(({ member }) => option(member))]);
  const load = () => all("members").then(show, () => {});
  // The first answer may have been lost, or a member registered since.
  const list = h("select", { name: "member", required: true, onfocus: load });
  show([]);
  load();
  return list;
}

function fateOf({ id, side }, events, notation) {
  const fills = events.filter((event) =>
    event.type === "trade"
      ? event[`${side}_id`] === id && event.spread_side !== side // a leg, which `spread_filled` sums up
      : event.type === "spread_filled" && event.id === id,
  );
  const quantity = events.find((event) => event.type === "order_accepted" && event.id === id)?.quantity;
  const filled = fills.reduce((sum, trade) => sum + trade.quantity, 0);
  const cancelled = events.find((event) => event.type === "order_cancelled" && event.id === id);
  const prices = [...new Set(fills.map((trade) => price(trade.price, notation)))];
  const at = prices.length > 1 ? `${prices[0]} to ${prices.at(-1)}` : prices[0];
  return (
    [
      filled > 0 && `${side === "buy" ? "Bought" : "Sold"} ${count(filled)} at ${at}.`,
      cancelled && `${count(cancelled.quantity)} cancelled: ${cancelled.reason.replaceAll("_", " ")}.`,
      !cancelled && filled < quantity && `${count(quantity - filled)} working, as ${id}.`,
    ]
      .filter(Boolean)
      .join(" ") || `Order ${id} was taken.`
  );
}
