// Who would be called for margin if the day ended with prices moved.

import { slow } from "../api.js";
import { h } from "../dom.js";
import { link } from "../links.js";
import { money } from "../prices.js";
import { field, form, input, sayings } from "./forms.js";
import { origin, sum } from "./margin.js";
import { empty, facts, panel, scroller, table } from "./widgets.js";

const HINT =
  "Give an amount or a percentage for each product, with commas between. A percentage alone moves the rest.";

export function priceMovesPanel(view) {
  const said = sayings();
  const answer = scroller(null, empty("Suppose that the day ends", HINT));
  const work = ({ moves }) =>
    void view.load(answer, "Revaluing every position…", async (signal) => {
      const move = moves.split(",").map((each) => each.trim());
      return supposed(await slow("audit/price-moves", { move }, { signal }));
    });
  const moves = field("Moves", input("moves", { required: true, placeholder: "ZC=-20, ZS=+3%" }));
  const controls = form("row padded moves", said, work, moves, h("button", "Work out"));
  return panel("If prices moved", [controls, said, answer], { kind: "grow" });
}

function supposed({ currency, total, deficit, calls, prices }) {
  if (!calls.length) {
    return empty("Nobody would be called", !prices.length && "Nothing that is held would move.");
  }
  const totals = [
    ["Calls", money(total, currency)],
    ["For balances below zero", money(deficit, currency)],
  ];
  const whose = (call) => [
    link(call.member, "money", call.member),
    h("small", ` ${origin(call).toLowerCase()}`),
  ];
  return [
    facts(totals, "padded"),
    table(
      [
        ["Member", (call) => h("div.clip", whose(call))],
        [">Balance", sum("balance")],
        [">Maintenance", sum("maintenance_margin")],
        [">Call", sum("amount")],
      ],
      calls.map((call) => ({ ...call, currency })),
    ),
  ];
}
