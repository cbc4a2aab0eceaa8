// One member's fills on any trade date, as corrected, the latest first.

import { request } from "../api.js";
import { h } from "../dom.js";
import { instrumentLink, link } from "../links.js";
import { count, price } from "../prices.js";
import { audits, session } from "../session.js";
import { timeOf } from "../times.js";
import { pastDate } from "./forms.js";
import { reportButton, reportedTrades } from "./tape.js";
import { OUTCOMES, badge, button, empty, panel, scroller, sideOf, table } from "./widgets.js";

const PAGE = 500;
const MOST_SKIPPED = 20; // pages at a time, on the way to the last
const OUTCOME_OF = { upheld: "uphold", repriced: "adjust", busted: "bust" };

export function fillsPanel(view, member, notations) {
  const body = scroller();
  const date = pastDate("date", { value: session.status.trade_date, "aria-label": "Trade date" });
  let cursors = [""]; // of each page up to the one that is shown
  let follows = true; // it goes on to the last page

  const refresh = view.live(body, async () => {
    const [day, trail] = [date.value || session.status.trade_date, cursors];
    const read = () => request("history/fills", { member, date: day, after: trail.at(-1), limit: PAGE });
    let page = await read().catch(noTrading);
    for (let skipped = 0; follows && page.next && skipped < MOST_SKIPPED; skipped++) {
      trail.push(page.next);
      page = await read();
    }
    if (!page.items.length) return empty("No fills", page.why ?? `There are none on ${day}.`);
    const turn = (text, to) =>
      h(
        "p.padded",
        { key: text },
        button(text, () => go(to, false), "small"),
      );
    return [
      page.next && turn("Later", [...trail, page.next]),
      await fillsTable(page.items, await notations(), day === session.status.trade_date),
      trail.length > 1 && turn("Earlier", trail.slice(0, -1)),
    ];
  });

  function go(trail, toTheEnd) {
    [cursors, follows] = [trail, toTheEnd];
    refresh();
  }

  date.onchange = () => go([""], true);
  view.onNewDate((today, last) => {
    if (date.value && date.value !== last) return;
    date.value = today;
    go([""], true);
  });
  return panel("Fills", body, { tools: date });
}

function noTrading(problem) {
  if (problem.status !== 400) throw problem;
  return { items: [], why: problem.message };
}

async function fillsTable(fills, notationOf, isToday) {
  const reported = isToday && !audits() ? await reportedTrades() : null;
  const priced = (instrument, value) => price(value, notationOf(instrument));
  function leg({ instrument, quantity, price: at }) {
    const size = `${quantity > 0 ? "Buy" : "Sell"} ${count(Math.abs(quantity))}`;
    return h("small.block", `${size} ${instrument} at ${priced(instrument, at)}`);
  }
  const printed = (fill, text) => h(fill.quantity ? "span" : "s", text);
  function remark(fill) {
    if (fill.correction) return badge(...OUTCOMES[OUTCOME_OF[fill.correction]]);
    if (reported) return reportButton(fill, notationOf(fill.instrument), reported);
    return isToday ? link(`#${fill.trade_id}`, "desk", fill.trade_id) : h("span.dim", `#${fill.trade_id}`);
  }
  return table(
    [
      ["Time", (fill) => timeOf(fill.at)],
      ["Instrument", (fill) => [instrumentLink(fill.instrument), fill.legs.map(leg)]],
      ["Side", (fill) => sideOf(fill.side)],
      [">Size", (fill) => printed(fill, count(fill.printed_quantity))],
      [">Price", (fill) => printed(fill, priced(fill.instrument, fill.price ?? fill.printed_price))],
      [">", remark],
    ],
    fills.toReversed(),
    { key: (fill) => [fill.seq, fill.side] },
  );
}
