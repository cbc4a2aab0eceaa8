// From prices and times to pixels. Floats place a mark, and never make a price that is shown.

import { patch, svg } from "../dom.js";
import { billionths, price } from "../prices.js";

const MINUTE = 60_000;
const LULL = 45 * MINUTE; // a longer one is cut out of the time axis
const GAP = 8; // pixels, in its place
const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 240].map((minutes) => minutes * MINUTE);
const FRACTION_STEPS = [1n, 2n, 4n, 8n, 16n, 32n, 64n, 128n].map((count) => (count * 10n ** 9n) / 256n);
const DECIMAL_STEPS = Array.from({ length: 19 }, (_, n) =>
  [1n, 2n, 5n].map((m) => m * 10n ** BigInt(n)),
).flat();

/** Draws again whenever the box changes size. Returns a function that draws now. */
export function sized(box, signal, draw) {
  const redraw = () => box.clientWidth && patch(box, draw(box.clientWidth, box.clientHeight));
  const observer = new ResizeObserver(redraw);
  observer.observe(box);
  signal.addEventListener("abort", () => observer.disconnect());
  return redraw;
}

export function priceScale(prices, { notation, tick, payout }, top, bottom) {
  const numbers = prices.map(Number);
  const [least, most] = [Math.min, Math.max].map((pick) => numbers.reduce((a, b) => pick(a, b)));
  const margin = Math.max((most - least) * 0.07, tick ? Number(tick) * 2 : 0) || 1;
  const [low, high] = [least - margin, most + margin];
  const y = (value) => +(bottom - ((Number(value) - low) / (high - low)) * (bottom - top)).toFixed(1);
  const wanted = ((high - low) * 1e9 * 34) / Math.max(bottom - top, 34);
  const steps =
    notation.style === "decimal"
      ? DECIMAL_STEPS
      : [...FRACTION_STEPS, ...DECIMAL_STEPS.filter((step) => step >= 10n ** 9n)];
  const step =
    steps.find((each) => each >= wanted && (!tick || each % billionths(tick) === 0n)) ??
    steps.find((each) => each >= wanted);
  const marks = [];
  for (let at = BigInt(Math.ceil((low * 1e9) / Number(step))) * step; at <= high * 1e9; at += step) {
    if (payout && (at < 0n || at > billionths(payout))) continue; // an event contract has no such price
    marks.push({ y: y(Number(at) / 1e9), text: price(at, notation) });
  }
  return { y, marks };
}

export function gridLines(marks, left, right) {
  return svg(
    "g.grid",
    marks.map(({ y, text }) => [
      svg("line", { x1: left, x2: right, y1: y, y2: y }),
      svg("text", { x: right + 7, y: y + 4 }, text),
    ]),
  );
}

/** `times` are in order. Stretches with none of them take almost no room, and short spells get extra. */
export function timeScale(times, left, right) {
  const spells = [];
  for (const time of times) {
    if (spells.length && time - spells.at(-1).end < LULL) spells.at(-1).end = time;
    else spells.push({ start: time, end: time });
  }
  for (const spell of spells)
    spell.start -= Math.min(MINUTE * 5, Math.max(MINUTE, (spell.end - spell.start) / 50));
  const longest = Math.max(...spells.map(({ start, end }) => end - start));
  const weight = ({ start, end }) => Math.max(end - start, longest / (end - start > 5 * MINUTE ? 2 : 12));
  const gap = Math.min(GAP, (right - left) / spells.length / 4);
  const share =
    (right - left - gap * (spells.length - 1)) / spells.reduce((sum, each) => sum + weight(each), 0);
  let from = left;
  for (const spell of spells) {
    Object.assign(spell, { from, pace: (weight(spell) * share) / (spell.end - spell.start) });
    from += weight(spell) * share + gap;
  }

  function x(time) {
    const spell = spells.find(({ end }) => time <= end);
    return +(spell ? spell.from + Math.max(0, time - spell.start) * spell.pace : right).toFixed(1);
  }

  const marks = spells.flatMap(({ start, end, pace }) => {
    const step = TIME_STEPS.find((each) => each * pace >= 70) ?? TIME_STEPS.at(-1);
    const first = Math.ceil(start / step);
    return Array.from({ length: Math.floor(end / step) - first + 1 }, (_, n) => (first + n) * step);
  });
  return { x, marks, start: spells[0].start, breaks: spells.slice(1).map((spell) => spell.from - gap / 2) };
}

/** Leaves out each label that would run into the one before. */
export function spaced(labels, room) {
  let last = -Infinity;
  return labels.filter(({ x }) => x - last >= room && ((last = x), true));
}
