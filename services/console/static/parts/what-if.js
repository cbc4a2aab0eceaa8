// History run again under an amendment, beside what really happened.

import { slow } from "../api.js";
import { h, svg } from "../dom.js";
import { count, price } from "../prices.js";
import { firstDate } from "../session.js";
import { dayOf } from "../times.js";
import { field, form, pastDate, sayings, select } from "./forms.js";
import { legend } from "./price-plot.js";
import { gridLines, priceScale, sized, spaced } from "./scales.js";
import { moneyFindings } from "./what-if-money.js";
import { badge, inWords, table } from "./widgets.js";

const SIDES = { actual: "History", what_if: "What-if" };
const KEYS = [
  ["actual", "History: settlement and daily limits"],
  ["what_if", "What-if"],
  ["mark", "Limit close"],
];

/** `subject` gives `{amendment}` for one in the log, or `{draft}`; or nothing, if the draft is unfinished. */
export function whatIf(view, subject) {
  const [result, said] = [h("div.stack"), sayings()];
  const since = pastDate("from", { required: true });
  firstDate().then(
    (first) => Object.assign(since, { min: first, value: since.value || first }),
    () => {},
  );

  function run({ from }) {
    const { amendment, draft } = subject() ?? {};
    if (!amendment && !draft) return;
    const query = { amendment, from, examples: 5, paths: true };
    view
      .load(result, "Running every recorded command again…", async (signal) =>
        findings(await slow("audit/what-if", query, { body: draft, signal }), signal),
      )
      .then(() => result.querySelector(".outcomes")?.scrollIntoView({ block: "nearest" }));
  }

  return h(
    "section.stack.divided",
    { "aria-label": "What if" },
    form(
      "row",
      said,
      run,
      h("div.lead", h("h3", "What if"), h("p.dim", "Run the recorded commands again under this rule.")),
      field("In effect from", since),
      h("button", "Run what-if"),
    ),
    said,
    result,
  );
}

function findings(study, signal) {
  const kinds = Object.entries(study.differences).filter(([, tally]) => tally.actual || tally.what_if);
  const examples = kinds.flatMap(([, tally]) => tally.examples);
  const paths = study.paths.filter((path) => path.actual.length + path.what_if.length);
  const dates = `from ${study.compared_from} to ${study.until}`;
  return [
    !study.differs && h("p.note.good", `Nothing would have differed ${dates}.`),
    h(
      "div.outcomes",
      paths.length > 0 && pathChart(paths, signal),
      kinds.length > 0 &&
        table(
          [
            ["What", ([kind]) => inWords(kind)],
            [">History", ([, tally]) => count(tally.actual)],
            [">What-if", ([, tally]) => count(tally.what_if)],
            ["", ([, tally]) => bars(tally)],
            [">Differences", ([, tally]) => count(tally.only_actual + tally.only_what_if)],
          ],
          kinds,
        ),
    ),
    study.money && moneyFindings(study.money),
    examples.length > 0 && [
      h("h4", "The earliest differences of each kind"),
      table(
        [
          ["Date", (each) => each.trade_date],
          ["Only in", (each) => badge(SIDES[each.only_in], each.only_in === "what_if" && "info")],
          ["What", (each) => h("div.wrap", each.what, each.remark && h("span.dim", ` (${each.remark})`))],
        ],
        examples,
      ),
    ],
    study.caveats.map((caveat) => h("p.dim", caveat)),
  ];
}

function bars(tally) {
  const bar = (side, y) => {
    const width = `${(100 * tally[side]) / Math.max(tally.actual, tally.what_if)}%`;
    return svg("rect", { class: side, y, width, height: 5 });
  };
  return svg("svg.bars", { "aria-hidden": "true" }, bar("actual", 0), bar("what_if", 7));
}

function pathChart(paths, signal) {
  const differing = paths.find((path) => JSON.stringify(path.actual) !== JSON.stringify(path.what_if));
  const names = paths.map(({ instrument }) => [instrument, instrument]);
  const chosen = select("contract", names, (differing ?? paths[0]).instrument);
  const box = h("div.canvas");
  chosen.setAttribute("aria-label", "Contract");
  chosen.onchange = sized(box, signal, (width, height) =>
    plotPath(paths[chosen.selectedIndex], width, height),
  );
  return h("figure", h("div.chart", box), h("figcaption.legend", chosen, legend(KEYS)));
}

function plotPath(path, width, height) {
  const closes = [...path.actual, ...path.what_if];
  const dates = [...new Set(closes.map((close) => close.trade_date))].sort();
  const [left, right] = [4, width - 56];
  const room = (right - left) / dates.length;
  const places = new Map(dates.map((date, n) => [date, left + room * (n + 0.5)]));
  const prices = closes.flatMap(({ settlement, lower, upper }) => [settlement, lower, upper]).filter(Boolean);
  const { y, marks } = priceScale(prices, path, 6, height - 24);
  const bar = Math.min(room * 0.3, 26);

  function history(side, shift) {
    const x = (close) => places.get(close.trade_date) + shift;
    const words = (close) => `${SIDES[side]}, ${close.trade_date}: ${price(close.settlement, path.notation)}`;
    return svg(
      "g",
      { class: side },
      path[side].map(
        (close) =>
          close.lower &&
          close.upper &&
          svg("rect", {
            x: x(close) - bar / 2,
            width: bar,
            y: y(close.upper),
            height: y(close.lower) - y(close.upper),
          }),
      ),
      svg("polyline", { points: path[side].map((close) => [x(close), y(close.settlement)]).join(" ") }),
      path[side]
        .filter((close) => room > 12 || close.limit_close !== "none")
        .map((close) =>
          svg(
            "circle",
            {
              cx: x(close),
              cy: y(close.settlement),
              r: 3.5,
              class: close.limit_close !== "none" && "at-limit",
            },
            svg("title", words(close)),
          ),
        ),
    );
  }

  const label = dates.length > 60 ? String : dayOf;
  const labels = spaced(
    [...places].map(([date, x]) => ({ x: Math.max(0, x - 28), text: label(date) })),
    72,
  );
  const name = `${path.instrument}: settlements and limits, in history and in the what-if`;
  return svg(
    "svg.plot.paths",
    { width, height, role: "img", "aria-label": name },
    gridLines(marks, left, right),
    svg(
      "g.grid",
      labels.map(({ x, text }) => svg("text", { x, y: height - 7 }, text)),
    ),
    history("actual", -bar / 2),
    history("what_if", bar / 2),
  );
}
