// An instrument's chart: its history from the log, carried on from the feed.

import { slow } from "../api.js";
import { h } from "../dom.js";
import { follow } from "../feed.js";
import { session } from "../session.js";
import { candleChart } from "./candle-chart.js";
import { checkbox, segments } from "./forms.js";
import { legend, plot } from "./price-plot.js";
import { sized } from "./scales.js";
import { OUTCOME_OF, panel } from "./widgets.js";

const MOST_POINTS = 20_000;
const SALES = ["trade", "spread_filled"];
const CORRECTIONS = { ...OUTCOME_OF, spread_fill_busted: "bust", spread_fill_adjusted: "adjust" };
const RANGES = [
  ["1", "Today"],
  ["5", "5 days"],
  ["10", "10 days"],
];
const FORMS = [
  ["line", "Line"],
  ["candles", "Candles"],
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
    const id = message.trade_id ?? message.trade_ids?.[0]; // a spread's implied fill goes by its first trade
    if (message.type === "bounds") {
      if (message.at >= (bounds.at(-1)?.at ?? "")) bounds.push(message);
    } else if (message.seq > history.seq && SALES.includes(message.type)) {
      if (!message.off_book) trades.push({ ...message, trade_id: id });
    } else if (message.type in CORRECTIONS) {
      const trade = trades.findLast(({ trade_id }) => trade_id === id);
      if (trade) Object.assign(trade, { outcome: CORRECTIONS[message.type], new_price: message.price });
    }
    for (const points of [trades, bounds]) if (points.length > MOST_POINTS) points.shift();
  }

  follow("public", { instrument, bounds: true }, view.signal, (message) => {
    overhear?.(message);
    const isPoint = ["bounds", ...SALES].includes(message.type) || message.type in CORRECTIONS;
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
  const tools = h(
    "div.tools",
    checkbox("Fit the daily limits", "fit", { checked: true, onchange }),
    segments("Range", "days", RANGES, days, (chosen) => {
      days = chosen;
      load();
    }),
  );
  const trades = [tools, body, h("div.legend", legend(KEYS), remark)];
  const candles = candleChart(view, line);

  function choose(form) {
    for (const node of trades) node.hidden = form !== "line";
    candles.show(form === "candles");
  }

  choose("line");
  return panel(title, [trades.slice(1), candles.body], {
    tools: [tools, candles.tools, segments("Form", "form", FORMS, "line", choose)],
    kind: "grow",
  });
}
