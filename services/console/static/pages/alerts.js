// A trade date's alerts and staff's cases, beside the evidence for the one that is chosen.

import { lines, slow } from "../api.js";
import { fill, h, patch } from "../dom.js";
import { to } from "../links.js";
import { caseBadge, casePanel } from "../parts/case.js";
import { evidence } from "../parts/evidence.js";
import { field, form, input, pastDate, sayings } from "../parts/forms.js";
import { choice, empty, failed, heading, inWords, panel, scroller } from "../parts/widgets.js";
import { count, counted } from "../prices.js";
import { session } from "../session.js";

const MOST_SHOWN = 300;
const CAUTION = "An alert is a reason to look, and never a finding. Members see none of this.";

const keyOf = (each) =>
  [each.trade_date, each.pattern, each.member ?? each.subject, each.instrument].join("\n");

export default function alerts(view, subject, { threshold = "", ...wanted }) {
  const date = subject || session.status.trade_date;
  const [list, found, caseList, detail] = [h("div.sheet"), scroller(), scroller(), h("div.column")];
  let [rows, cases, chosen, showCase] = [[], [], null, null];

  const address = (each) =>
    to("alerts", each.trade_date, {
      pattern: each.pattern,
      member: each.member ?? each.subject,
      instrument: each.instrument,
      threshold,
    });
  const casesOn = (alert) => cases.filter((each) => keyOf(each) === keyOf(alert));

  /** Another alert of this date is shown in place, so that the report is not prepared again. */
  function entry(each, ...content) {
    const node = choice(address(each), chosen && keyOf(each) === keyOf(chosen), content);
    node.dataset.key += each.case_id ?? "";
    node.onclick = (event) => {
      if (each.trade_date !== date || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      history.replaceState(null, "", address(each));
      choose({ ...each, member: each.member ?? each.subject });
    };
    return node;
  }

  function drawLists() {
    const title = (each) => h("b", `${inWords(each.pattern)}: ${each.member ?? each.subject}`);
    const alertEntry = (each) =>
      entry(
        each,
        h("div.spread", title(each), casesOn(each).slice(-1).map(caseBadge)),
        h("small", `${each.instrument}, ${counted(each.episodes, "episode")}`),
      );
    const caseEntry = (each) =>
      entry(
        each,
        h("div.spread", title(each), caseBadge(each)),
        h("small", `Case ${each.case_id}, ${each.instrument} on ${each.trade_date}`),
      );
    const byStatus = cases.toReversed().sort((a, b) => (a.status === "closed") - (b.status === "closed"));
    patch(found, rows.length ? rows.slice(0, MOST_SHOWN).map(alertEntry) : empty("No alerts on this date"));
    patch(caseList, cases.length ? byStatus.slice(0, MOST_SHOWN).map(caseEntry) : empty("No cases"));
  }

  function choose(about) {
    const alert = rows.find((each) => keyOf(each) === keyOf(about));
    chosen = alert ?? about;
    const papers = casePanel(chosen, loadCases);
    showCase = () => papers.show(casesOn(chosen));
    const missing = empty("This date has no such alert", "It may have come from other thresholds.");
    fill(detail, alert ? evidence(view, alert) : h("section.panel.grow", missing), papers.node);
    showCase();
    drawLists();
  }

  async function loadCases() {
    try {
      cases = await lines("audit/cases", {}, view.signal);
    } catch (problem) {
      if (!view.signal.aborted) fill(caseList, failed(problem, loadCases));
      return;
    }
    showCase?.();
    drawLists();
  }

  view.load(list, "Searching the trade date…", async (signal) => {
    const query = { date, threshold: threshold.split(/[\s,]+/) };
    const report = await slow("reports/alerts", query, { signal });
    // Self-trades are many and mostly harmless, so they come last.
    rows = report.rows.sort((a, b) => (a.pattern === "wash_trade") - (b.pattern === "wash_trade"));
    await loadCases();
    const first = wanted.pattern ? { ...wanted, trade_date: date } : rows[0];
    if (first) choose(first);
    const more = rows.length > MOST_SHOWN && ` The first ${MOST_SHOWN} are shown; the report has them all.`;
    const searched = `${counted(rows.length, "alert")} up to seq ${count(report.head_seq)}`;
    const summary = h("summary", `${searched}. Thresholds`);
    const notes = Object.entries(report.thresholds).map((pair) => h("p", h("code", pair.join("="))));
    return [found, h("footer.padded", h("details.thresholds", summary, notes), more)];
  });
  fill(detail, h("section.panel.grow", empty("No alert is chosen")));

  const search = (values) => {
    const place = to("alerts", values.date, { threshold: values.threshold });
    return place === location.hash ? void view.restart() : location.assign(place);
  };
  const controls = form(
    "row",
    sayings(),
    search,
    field("Trade date", pastDate("date", { required: true, value: date })),
    field("Thresholds", input("threshold", { value: threshold, placeholder: "spoof_size=100" })),
    h("button", "Search"),
  );
  return h(
    "div.page",
    heading("Alerts", CAUTION, controls),
    h(
      "div.columns.listed",
      h("div.column", panel("Alerts", list, { kind: "grow" }), panel("Cases", caseList, { kind: "cases" })),
      detail,
    ),
  );
}
