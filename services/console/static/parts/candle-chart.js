// An instrument's candles: the latest from the server, carried on from their feed while they are shown.

import { slow } from "../api.js";
import { fill, h, svg } from "../dom.js";
import { follow } from "../feed.js";
import { count, price } from "../prices.js";
import { dayOf, timeOf } from "../times.js";
import { segments } from "./forms.js";
import { lastTag } from "./price-plot.js";
import { gridLines, priceScale, sized, spaced } from "./scales.js";
import { empty, loading } from "./widgets.js";

const DAYS_BACK = { "1m": 0, "5m": 4, "15m": 7, "1h": 14, "1d": 92 }; // for each interval
const READING = "Reading the candles…";
const MOST_CANDLES = 200;
const [NARROWEST, WIDEST] = [5, 22]; // pixels for each

export function candleChart(view, line) {
  const { instrument } = line;
  const [body, box] = [h("div.chart"), h("div.canvas")];
  let [interval, candles, pointer, life] = ["1m", [], null, null];
  const redraw = sized(box, view.signal, (...size) => plot(candles, line, pointer, ...size));

  function start() {
    life?.abort();
    life = new AbortController();
    let [earlier, today] = [[], new Map()];
    const show = () => {
      const standing = [...today.values()].filter((candle) => candle.volume);
      candles = [...earlier, ...standing.sort((a, b) => (a.start < b.start ? -1 : 1))].slice(-MOST_CANDLES);
      redraw();
    };
    const load = (date) =>
      view.load(body, READING, async (signal) => {
        const from = new Date(Date.parse(date) - DAYS_BACK[interval] * 86_400_000).toISOString().slice(0, 10);
        const path = `instruments/${encodeURIComponent(instrument)}/candles`;
        const query = { interval, from, latest: true, limit: MOST_CANDLES };
        const found = from < date ? (await slow(path, query, { signal, lane: "chart" })).items : [];
        earlier = found.filter((candle) => candle.trade_date < date);
        show();
        return box;
      });
    fill(body, loading(READING));
    follow("candles", { instrument, interval }, AbortSignal.any([life.signal, view.signal]), (message) => {
      if (message.type === "snapshot") {
        today = new Map(message.candles.map((candle) => [candle.start, candle]));
        load(message.trade_date);
      } else if (message.type === "candle") {
        today.set(message.start, message);
        show();
      }
    });
  }

  box.onpointermove = box.onpointerleave = ({ type, clientX }) => {
    pointer = type === "pointermove" ? clientX - box.getBoundingClientRect().left : null;
    redraw();
  };
  const intervals = Object.keys(DAYS_BACK).map((name) => [name, name]);
  const tools = segments("Interval", "interval", intervals, interval, (chosen) => {
    interval = chosen;
    start();
  });

  function show(isShown) {
    body.hidden = tools.hidden = !isShown;
    if (isShown) start();
    else life?.abort();
  }

  return { body, tools, show };
}

function plot(all, line, pointer, width, height) {
  if (!all.length) return empty("No trades to draw", "A candle starts with its first trade.");
  const [left, right, top, bottom] = [10, width - 66, 22, height - 24];
  const candles = all.slice(-Math.max(1, Math.floor((right - left) / NARROWEST)));
  const step = Math.min((right - left) / candles.length, WIDEST);
  const x = (place) => Math.round(right - (candles.length - place - 0.5) * step) + 0.5;
  const half = Math.max(1, Math.floor(step * 0.3));
  const room = (bottom - top) / 6; // for the volume
  const extremes = candles.flatMap(({ high, low }) => [high, low]);
  const { y, marks } = priceScale(extremes, line, top, bottom - room);
  const busiest = Math.max(...candles.map((candle) => candle.volume));

  function draw({ start, open, high, low, close, volume }, place) {
    const [upper, lower] = [Math.min, Math.max].map((pick) => pick(y(open), y(close)));
    const [across, tall] = [{ x: x(place) - half, width: 2 * half }, (room * volume) / busiest];
    return svg(
      "g.candle",
      { key: start, class: Number(close) < Number(open) ? "down" : "up" },
      svg("path", { d: `M${x(place)} ${y(high)}V${y(low)}` }),
      svg("rect.body", { ...across, y: upper, height: Math.max(lower - upper, 0.5) }),
      svg("rect.volume", { ...across, y: bottom - tall, height: tall }),
    );
  }

  const clock = (candle) => timeOf(candle.start).slice(0, 5);
  const hasOneDate = candles[0].trade_date === candles.at(-1).trade_date && candles[0].interval !== "1d";
  const labels = candles
    .map((candle, place) => ({
      candle,
      x: x(place) - 15,
      isFirst: candle.trade_date !== candles[place - 1]?.trade_date,
    }))
    .filter(({ isFirst, x }) => (hasOneDate ? x > 0 : isFirst))
    .map(({ candle, x }) => ({
      x: Math.max(x, 2),
      text: hasOneDate ? clock(candle) : dayOf(candle.trade_date),
    }));
  const pointed =
    pointer === null ? -1 : candles.findIndex((_, place) => Math.abs(x(place) - pointer) <= step / 2);
  const [read, last] = [candles.at(pointed), candles.at(-1).close];
  const when = read.interval === "1d" ? dayOf(read.trade_date) : clock(read);
  const figures = ["open", "high", "low", "close"].map(
    (name) => `${name[0].toUpperCase()} ${price(read[name], line.notation)}`,
  );
  const clearOfTag = (mark) => (Math.abs(mark.y - y(last)) < 15 ? { ...mark, text: "" } : mark);
  return svg(
    "svg.plot",
    { width, height, role: "img", "aria-label": `${line.instrument}: candles` },
    gridLines(marks.map(clearOfTag), left, right),
    svg(
      "g.grid",
      spaced(labels, 70).map((label) => svg("text", { x: label.x, y: height - 7 }, label.text)),
    ),
    candles.map(draw),
    svg(
      "g.readout",
      pointed >= 0 && svg("path", { d: `M${x(pointed)} ${top}V${bottom}` }),
      svg("text", { x: width - 10, y: 14 }, [when, ...figures, `Volume ${count(read.volume)}`].join(" · ")),
    ),
    lastTag(price(last, line.notation), right, y(last)),
  );
}
