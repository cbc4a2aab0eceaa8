// An option series: calls and puts on each side of their strikes, and when each strike was listed.

import { h } from "../dom.js";
import { link } from "../links.js";
import { NONE, billionths, count, counted, price } from "../prices.js";
import { dateAndTime } from "../times.js";
import { badge, table } from "./widgets.js";

export function chain(lines, { listings }) {
  const listed = new Map(listings.flatMap((listing) => listing.strikes.map((strike) => [strike, listing])));
  const isNew = ({ strike }) => listings.length > 1 && listed.get(strike) === listings.at(-1);
  const rows = [...Map.groupBy(lines, (line) => line.contract.strike)]
    .map(([strike, both]) => ({
      strike,
      ...Object.fromEntries(both.map((line) => [line.contract.kind, line])),
    }))
    .sort((a, b) => (billionths(a.strike) > billionths(b.strike) ? -1 : 1));
  const side = (kind, name) => [
    [
      name,
      (row) => row[kind] && link(row[kind].instrument.split(" ")[1], "instrument", row[kind].instrument),
    ],
    ...[
      ["bid", ">Bid"],
      ["ask", ">Offer"],
      ["last", ">Last"],
    ].map(([field, title]) => [title, (row) => price(row[kind]?.[field], row[kind]?.notation)]),
    [">Volume", (row) => (row[kind]?.volume ? count(row[kind].volume) : NONE)],
  ];
  const when = (row) => {
    const listing = listed.get(row.strike);
    const text = listing ? dateAndTime(listing.at).slice(0, 16) : "By staff";
    return [h("span.dim", { title: listing?.rule }, text), isNew(row) && [" ", badge("New", "info")]];
  };
  return table(
    [
      [">Strike", (row) => h("b", row.strike)],
      ["Listed", when],
      ...side("call", "Call"),
      ...side("put", "Put"),
    ],
    rows,
    { key: (row) => row.strike, kind: (row) => isNew(row) && "mine" },
  );
}

export function listingHistory({ listings }) {
  const listing = ({ at, strikes, rule }) =>
    h(
      "li",
      h("b", counted(strikes.length, "strike")),
      h("span.dim", ` at ${dateAndTime(at).slice(0, 16)}, by ${rule}`),
      h("p", strikes.join(", ")),
    );
  return h("ul.entries", listings.toReversed().map(listing));
}
