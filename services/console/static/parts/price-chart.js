// An instrument's chart: its history from the log, carried on from the feed.

import { slow } from "../api.js";
import { h } from "../dom.js";
import { follow } from "../feed.js";
import { session } from "../session.js";
import { checkbox, segments } from "./forms.js";
import { legend, plot } from "./price-plot.js";
import { sized } from "./scales.js";
import { OUTCOME_OF, panel } from "./widgets.js";

const MOST_POINTS = 20_000;
const RANGES = [
  ["1", "Today"],
  ["5", "5 days"],
  ["10", "10 days"],
];
const KEYS = [
  ["trades", "Trades"],
  ["band", "Dynamic band"],
  ["limit", "Daily limit"],
  ["mark", "Reviewed trade"],
];

/** `line` is the instrument's, from `prices`. `overhear` gets the feed's messages too. */
export function priceChart(view, line, { days = "1", title = "Chart", overhear } = {}) {
  const { instrument } = line;
  const [body, box, remark] = [h("div.chart"), h("div.canvas"), h("span.remark")];
  let history = null;
  let early = []; // messages that came while the history was on its way
  let fitsLimits = true;
  let pointer = null;

  const redraw = sized(
    box,
    view.signal,
    (width, height) =>
      history && plot(history, { now: session.status.now, line, fitsLimits, pointer }, width, height),
  );

  function load() {
    [history, early] = [null, []];
    view.load(body, "Reading the trades and limits from the log…", async (signal) => {
      const path = `instruments/${encodeURIComponent(instrument)}/chart`;
      history = await slow(path, { days }, { signal, lane: "chart" });
      early.splice(0).forEach(extend);
      remark.textContent = history.complete ? "" : "Only the latest trades are drawn";
      return box;
    });
  }

  function extend(message) {
    const { trades, bounds } = history;
    if (message.type === "bounds") {
      if (message.at >= (bounds.at(-1)?.at ?? "")) bounds.push(message);
    } else if (message.seq > history.seq && message.type === "trade") {
      if (!message.off_book) trades.push(message);
    } else if (message.type in OUTCOME_OF) {
      const trade = trades.findLast(({ trade_id }) => trade_id === message.trade_id);
      if (trade) Object.assign(trade, { outcome: OUTCOME_OF[message.type], new_price: message.price });
    }
    for (const points of [trades, bounds]) if (points.length > MOST_POINTS) points.shift();
  }

  follow(instrument, view.signal, (message) => {
    overhear?.(message);
    const isPoint = ["bounds", "trade"].includes(message.type) || message.type in OUTCOME_OF;
    if (["snapshot", "trade_date_began"].includes(message.type)) load();
    else if (isPoint && history) extend(message);
    else if (isPoint && early.length < MOST_POINTS) early.push(message);
  });
  session.addEventListener("beat", redraw, { signal: view.signal });

  box.onpointermove = box.onpointerleave = ({ type, clientX }) => {
    pointer = type === "pointermove" ? Math.round(clientX - box.getBoundingClientRect().left) : null;
    redraw();
  };

  const onchange = ({ target }) => {
    fitsLimits = target.checked;
    redraw();
  };
  const tools = [
    checkbox("Fit the daily limits", "fit", { checked: true, onchange }),
    segments("Range", "days", RANGES, days, (chosen) => {
      days = chosen;
      load();
    }),
  ];
  return panel(title, [body, h("div.legend", legend(KEYS), remark)], { tools, kind: "grow" });
}
