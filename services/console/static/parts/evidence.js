// An alert's events, and the book at each with the owner's orders marked.

import { lines } from "../api.js";
import { h, patch } from "../dom.js";
import { link } from "../links.js";
import { count } from "../prices.js";
import { exactTime } from "../times.js";
import { DEPTH, ladder } from "./ladder.js";
import { withoutName } from "./quotes.js";
import { button, inWords, panel } from "./widgets.js";

const AT_ONCE = 100; // events

export function evidence(view, alert) {
  const [book, events, list] = [h("div.marked-book"), h("div"), h("ol.events")];
  let [shown, current] = [[], alert.book_seq];

  function showBook(seq) {
    current = seq;
    drawEvents();
    view.load(book, "Reading the book from the log…", async (signal) => {
      const orders = await lines("audit/book", { instrument: alert.instrument, seq, depth: DEPTH }, signal);
      const [bids, asks] = ["buy", "sell"].map((side) => levels(orders, side, alert.accounts));
      const decimals = Math.max(0, ...orders.map((order) => order.price?.split(".")[1]?.length ?? 0));
      const notation = { style: "decimal", decimals };
      return ladder({ bids, asks }, { notation, caption: `After seq ${count(seq)}` });
    });
  }

  function showEvents(until) {
    view.load(events, "Reading the evidence…", async (signal) => {
      const seq = alert.seqs.slice(shown.length, until);
      shown = [...shown, ...(await lines("audit/evidence", { seq }, signal))];
      drawEvents();
      return list;
    });
  }

  function drawEvents() {
    const reached = shown.findLast((each) => each.seq <= current);
    const entry = (each) =>
      h(
        "li",
        { key: each.seq, class: each.seq > current && "dim", "aria-current": each === reached && "step" },
        h(
          "button.plain",
          { type: "button", title: each.words, onclick: () => showBook(each.seq) },
          h("small", `${each.seq}`),
          h("small", exactTime(each.at)),
          h("b", inWords(each.type)),
          withoutName(each.words, alert.instrument),
        ),
      );
    const rest = alert.seqs.length - shown.length;
    const showMore = () => showEvents(shown.length + AT_ONCE);
    const more = rest > 0 && h("li", button(`${count(rest)} more`, showMore, "small"));
    patch(list, shown.map(entry), more);
  }

  showBook(alert.book_seq);
  showEvents(AT_ONCE);
  const about = h(
    "div.stack.padded.why",
    h("p", alert.why),
    h(
      "small",
      h("mark", "Marked"),
      ` in the book: the orders of ${alert.accounts.join(", ")}. Choose an event to see the book after it.`,
    ),
  );
  const tools = link("Replay from here", "audit", alert.instrument, { seq: alert.book_seq });
  const title = `${inWords(alert.pattern)}: ${alert.member} in ${alert.instrument}`;
  return panel(title, [about, h("div.frame.evidence", book, events)], { tools, kind: "grow" });
}

/** The orders come best first. */
function levels(orders, side, accounts) {
  const byPrice = Map.groupBy(
    orders.filter((order) => order.side === side && order.shown),
    (order) => order.price,
  );
  const total = (some) => some.reduce((sum, order) => sum + order.shown, 0);
  return [...byPrice].map(([price, queue]) => ({
    price,
    size: total(queue),
    orders: queue.length,
    marked: total(queue.filter((order) => accounts.includes(`${order.member}/${order.account}`))),
  }));
}
