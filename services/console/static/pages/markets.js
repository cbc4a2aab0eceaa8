// Every product, with the contract that leads it.

import { all } from "../api.js";
import { h, patch } from "../dom.js";
import { instrumentLink, link } from "../links.js";
import { input } from "../parts/forms.js";
import { demo, guide } from "../parts/guide.js";
import { dailyLimit, priceColumns, productState, step } from "../parts/quotes.js";
import { empty, heading, panel, scroller, table } from "../parts/widgets.js";
import { NONE, count } from "../prices.js";

export default function markets(view) {
  const [board, aside] = [scroller(), h("div.column")];
  const search = input("search", {
    type: "search",
    placeholder: "Find a product",
    "aria-label": "Find a product",
  });
  let products = [];

  view.live(board, async () => draw((products = await all("board")), search.value));
  search.oninput = () => patch(board, draw(products, search.value));

  const showGuide = () => patch(aside, guide());
  demo.addEventListener("loaded", showGuide, { signal: view.signal });
  showGuide();

  return h(
    "div.page",
    heading("Markets", "Each product's prices are those of its busiest contract.", search),
    h("div.columns.markets", h("section.panel", { "aria-label": "Products" }, board), aside),
  );
}

function draw(products, search) {
  const wanted = search.trim().toLowerCase();
  const found = products
    .filter(({ product, name }) => `${product} ${name}`.toLowerCase().includes(wanted))
    .sort((a, b) => rank(a) - rank(b));
  if (!found.length) return empty(wanted ? "No product matches" : "The rulebook has no products");
  const { last, change } = priceColumns((line) => line.lead);
  return [
    !products.some((line) => line.lead) &&
      h(
        "p.note.inset",
        "Nothing is listed yet, so nothing can trade. " +
          "An operator lists a contract from its product's page.",
      ),
    table(
      [
        ["Product", (line) => h("b", link(line.product, "product", line.product))],
        ["Name", (line) => h("div.clip", { title: line.name }, line.name)],
        ["State", (line) => productState(line) ?? "Not listed"],
        ["Contract", (line) => (line.lead ? instrumentLink(line.lead.instrument) : NONE)],
        last,
        change,
        [">Volume", (line) => (line.lead ? count(line.volume) : NONE)],
        [">Daily limit", dailyLimit],
        ["Step", step],
      ],
      found,
      { key: (line) => line.product, kind: (line) => !line.lead && "dim" },
    ),
  ];
}

/** Futures first. Not by volume: rows must not move under the pointer. */
const rank = ({ lead, kind }) => (lead ? 0 : 2) + (kind === "option" ? 1 : 0);
