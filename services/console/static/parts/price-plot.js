// Draws trades, the band and the daily limits, exactly as the server gave them.

import { svg } from "../dom.js";
import { price } from "../prices.js";
import { dayOf, millisOf, timeOf } from "../times.js";
import { between } from "./quotes.js";
import { gridLines, priceScale, spaced, timeScale } from "./scales.js";
import { OUTCOMES, empty } from "./widgets.js";

const MOST_DOTS = 150;

export function plot({ trades, bounds }, { now, line, fitsLimits, pointer }, width, height) {
  const [left, right, top, bottom] = [10, width - 66, 10, height - 24];
  const times = trades.map((trade) => millisOf(trade.at));
  const end = Math.max(millisOf(now), times.at(-1) ?? 0);
  const { x, marks: hours, start, breaks } = timeScale([...times, end], left, right);
  const spans = bounds
    .map((each, n) => ({ ...each, from: x(millisOf(each.at)), to: x(millisOf(bounds[n + 1]?.at ?? end)) }))
    .filter((span, n) => (bounds[n + 1] ? millisOf(bounds[n + 1].at) > start && span.to > span.from : true));
  const prices = [
    ...trades.flatMap((trade) => [trade.price, trade.new_price]),
    ...spans.flatMap((span) => [span.band_lower, span.band_upper, fitsLimits && [span.lower, span.upper]]),
  ]
    .flat()
    .filter(Boolean);
  if (!prices.length) return empty("No trades to draw", "The chart starts with the first trade.");
  const { y, marks } = priceScale(prices, line, top, bottom);

  const standing = trades
    .filter((trade) => trade.outcome !== "bust")
    .map((trade) => [x(millisOf(trade.at)), y(trade.new_price ?? trade.price)]);
  const path = standing.map(([px, py], n) => (n ? `H${px}V${py}` : `M${px} ${py}`)).join("");
  const band = spans
    .filter((span) => span.band_upper)
    .map(
      ({ from, to, band_lower, band_upper }) => `M${from} ${y(band_upper)}H${to}V${y(band_lower)}H${from}Z`,
    );
  const dates = spans.filter((span, n) => span.trade_date !== spans[n - 1]?.trade_date);
  const labels =
    dates.length > 1
      ? dates.map((span) => ({ x: span.from + 4, text: dayOf(span.trade_date) }))
      : hours
          .map((time) => ({ x: x(time) - 15, text: timeOf(time).slice(0, 5) }))
          .filter((each) => each.x > 0);

  function limit(side, name, offset) {
    const steps = spans.filter((span, n) => span[side] !== spans[n - 1]?.[side]);
    return steps.map((step, n) => {
      const [to, level] = [steps[n + 1]?.from ?? right, step[side] && y(step[side])];
      const text = `${to - step.from > 130 ? name : ""} ${price(step[side], line.notation)}`;
      return (
        step[side] &&
        level >= top &&
        level <= bottom && [
          svg("path", { d: `M${step.from} ${level}H${to}` }),
          to - step.from > 50 && svg("text", { x: step.from + 4, y: level + offset }, text),
        ]
      );
    });
  }

  function correction({ trade_id, at, price: printed, new_price, outcome }) {
    const [px, py] = [x(millisOf(at)), y(printed)];
    const to = new_price ? ` to ${price(new_price, line.notation)}` : "";
    const words = `${OUTCOMES[outcome][0]}${to}`;
    const isLate = px > right - 130;
    return svg(
      "g.correction",
      { class: outcome, key: trade_id },
      svg("title", `Trade ${trade_id}, printed at ${price(printed, line.notation)}: ${words}`),
      new_price && svg("path", { d: `M${px} ${py}V${y(new_price)}` }),
      outcome === "bust"
        ? svg("path", { d: `M${px - 4} ${py - 4}l8 8m0 -8l-8 8` })
        : svg("circle", { cx: px, cy: py, r: 4 }),
      svg("text", { x: px + (isLate ? -9 : 9), y: py + 4, "text-anchor": isLate && "end" }, words),
    );
  }

  function readout() {
    const span = spans.find(({ from, to }) => from <= pointer && pointer <= to);
    const trade = trades.findLast((each) => x(millisOf(each.at)) <= pointer);
    const words = [
      trade && `${timeOf(trade.at)}: ${trade.quantity} at ${price(trade.price, line.notation)}`,
      span?.band_upper && `band ${between(span.band_lower, span.band_upper, line.notation)}`,
    ];
    return svg(
      "g.readout",
      svg("path", { d: `M${pointer} ${top}V${bottom}` }),
      svg("text", { x: right, y: top + 6 }, words.filter(Boolean).join(", ")),
    );
  }

  const latest = trades.findLast((trade) => trade.outcome !== "bust");
  const last = latest?.new_price ?? latest?.price;
  const clearOfTag = (mark) => (last && Math.abs(mark.y - y(last)) < 15 ? { ...mark, text: "" } : mark);
  return svg(
    "svg.plot",
    { width, height, role: "img", "aria-label": `${line.instrument}: trades and limits` },
    gridLines(marks.map(clearOfTag), left, right),
    svg("path.band", { d: band.join("") }),
    svg("path.break", { d: breaks.map((at) => `M${at} ${top}V${bottom}`).join("") }),
    svg(
      "g.grid",
      spaced(labels, 64).map((label) => svg("text", { x: label.x, y: height - 7 }, label.text)),
    ),
    svg("g.limit", limit("upper", "Limit up", -5), limit("lower", "Limit down", 13)),
    svg("path.trades", { d: path && `${path}H${right}` }),
    svg("path.dots", { d: standing.length > MOST_DOTS ? "" : standing.map((at) => `M${at}h0`).join("") }),
    trades.filter((trade) => trade.outcome).map(correction),
    pointer >= left && pointer <= right && readout(),
    last && lastTag(price(last, line.notation), right, y(last)),
  );
}

export function lastTag(text, right, y) {
  return svg(
    "g.last",
    svg("rect", { x: right + 2, y: y - 9, width: 62, height: 18, rx: 3 }),
    svg("text", { x: right + 7, y: y + 4 }, text),
  );
}

export function legend(entries) {
  return entries.map(([kind, text]) => [svg("svg.key", { class: kind, "aria-hidden": "true" }), text]);
}
