// Error trades: this trade date's reports, beside the one under review.

import { all } from "../api.js";
import { h } from "../dom.js";
import { to } from "../links.js";
import { form, input, sayings } from "../parts/forms.js";
import { review, standing } from "../parts/review.js";
import { choice, empty, heading, panel, scroller } from "../parts/widgets.js";
import { count, price } from "../prices.js";
import { audits } from "../session.js";
import { timeOf } from "../times.js";

export default function errorTrades(view, subject) {
  const [list, detail] = [scroller(), h("div.column")];
  let chosen = /^\d{1,15}$/.test(subject) ? Number(subject) : null;

  function open() {
    const findCase = async () => (await all("error-trades")).find(({ trade }) => trade.trade_id === chosen);
    detail.replaceChildren(review(view, chosen, findCase));
  }

  const advice = audits()
    ? "A member's report appears here at once. Staff can also review any of today's trades by its number."
    : "To report one of your trades, use Report beside it in your account or in time and sales.";
  if (chosen) open();
  else detail.append(h("section.panel.grow", empty("No trade is under review", advice)));

  view.live(list, async () => {
    const cases = (await all("error-trades")).reverse().sort((a, b) => !!a.decision - !!b.decision);
    if (!cases.length) return empty("No reports on this trade date");
    if (!chosen) {
      chosen = cases[0].trade.trade_id;
      open();
    }
    return cases.map((each) => entry(each, chosen));
  });

  const number = input("trade", { type: "number", min: 1, required: true, placeholder: "Trade number" });
  number.setAttribute("aria-label", "Trade number");
  const find = form(
    "row",
    sayings(),
    ({ trade }) => location.assign(to("desk", trade)),
    number,
    h("button", "Review"),
  );
  return h(
    "div.page",
    heading("Error trades", "A trade can be reviewed until its trade date ends.", audits() && find),
    h("div.columns.listed", panel("Reported and decided", list), detail),
  );
}

function entry(found, chosen) {
  const { trade, notation, reports, decision } = found;
  const printed = price(decision?.original_price ?? trade.price, notation);
  const who = reports.length ? `reported by ${reports[0].member}` : "reviewed by staff";
  return choice(
    to("desk", trade.trade_id),
    trade.trade_id === chosen,
    h("div.spread", h("b", `${count(trade.quantity)} ${trade.instrument} at ${printed}`), standing(found)),
    h("small", `Trade ${trade.trade_id} at ${timeOf(trade.at)}, ${who}`),
  );
}
