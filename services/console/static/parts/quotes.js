// Cells and phrases for prices, which several pages share.

import { all } from "../api.js";
import { h } from "../dom.js";
import { NONE, count, price } from "../prices.js";
import { badge, phaseBadge, signed } from "./widgets.js";

export const symbolIn = (name) =>
  name.includes(":") ? name.split(":")[0] : name.split(/[ -]/)[0].slice(0, -"Z07".length);

export const hasLegs = (contract) => ["spread", "crush"].includes(contract.kind);

/** Asks once, and gives a function from an instrument's name to its notation. It may have expired. */
export function notationFinder() {
  let products = null;
  return async () => {
    products ??= await all("board");
    return (name) => products.find(({ product }) => product === symbolIn(name))?.notation;
  };
}

export function between(low, high, notation) {
  if (low && high) return `${price(low, notation)} to ${price(high, notation)}`;
  if (low || high) return `${low ? "from" : "up to"} ${price(low ?? high, notation)}`;
  return "None";
}

export function dailyLimit({ daily_limit, circuit_breakers, notation }) {
  if (daily_limit?.endsWith("%")) return `±${daily_limit}`;
  return daily_limit ? `±${price(daily_limit, notation)}` : circuit_breakers ? "Breakers" : NONE;
}

/** Null for a product that has nothing listed. */
export const productState = ({ halted, phase }) =>
  halted || phase ? phaseBadge(halted ? "halted" : phase) : null;

export function step({ step: current, steps }) {
  if (!current) return NONE;
  return current > 1 ? badge(`${current} of ${steps}, widened`, "warn") : `${current} of ${steps}`;
}

export function lastPrice({ last, notation, limits }) {
  const side = last && { [limits.upper]: "Limit up", [limits.lower]: "Limit down" }[last];
  return [side && [badge(side, "warn"), " "], h("b", price(last, notation))];
}

/** `lineOf` finds the instrument's prices in a row, which may have none. */
export function priceColumns(lineOf = (line) => line) {
  const cell = (draw) => (item) => (lineOf(item) ? draw(lineOf(item)) : NONE);
  return {
    last: [">Last", cell(lastPrice)],
    change: [">Change", cell((line) => signed(line.change, line.notation))],
    bid: [">Bid", cell((line) => price(line.bid, line.notation))],
    ask: [">Offer", cell((line) => price(line.ask, line.notation))],
    settled: [">Settled", cell((line) => price(line.previous_settlement, line.notation))],
    volume: [">Volume", cell((line) => count(line.volume + line.leg_volume))],
  };
}

/** An event's words, less the instrument that they start with, if it is this one. */
export const withoutName = (words, instrument) =>
  words.startsWith(`${instrument}  `) ? words.slice(instrument.length + 2) : words;
