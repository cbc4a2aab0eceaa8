// The regulator's reports, to read here or to download in any of their formats.

import { download, request, slow } from "../api.js";
import { fill, h } from "../dom.js";
import { to } from "../links.js";
import { ask } from "../parts/dialog.js";
import { field, form, input, pastDate, sayings, valuesOf } from "../parts/forms.js";
import { ownerSwitches } from "../parts/owners.js";
import { attempt } from "../parts/toasts.js";
import { badge, button, choice, empty, heading, inWords, panel, scroller, table } from "../parts/widgets.js";
import { count, counted } from "../prices.js";
import { session } from "../session.js";

const MOST_ROWS = 300;
const FORMATS = {
  xlsx: ["Excel", "xlsx"],
  csv: ["CSV", "csv"],
  json: ["JSON", "json"],
  html: ["HTML", "html"],
  table: ["Text", "txt"],
  fixml: ["FIXML", "xml"],
  record: ["Record", "dat"],
};
const IN_THE_INSTRUMENT = ["product", "month", "put_call", "strike"];

let dates = {}; // they carry over from one report to the next
let codes = {}; // for the record, as last typed

export default function reports(view, name, { from, to: until }) {
  if (from) dates = { from, to: until };
  const columns = h("div.columns.reports");
  view.load(columns, "Loading…", async () => {
    const kinds = await request("reports");
    const chosen = kinds.find((kind) => kind.name === name) ?? kinds[0];
    const entry = (kind) => {
      const [title, citation] = kind.title.split(/ \(|\)/);
      return choice(to("reports", kind.name), kind === chosen, title, h("small.block", citation));
    };
    return [panel("Reports", scroller(null, kinds.map(entry))), reader(view, chosen)];
  });
  const about = "A trade date that has ended gives the same bytes whenever its report is made.";
  return h("div.page", heading("Reports", about, ownerSwitches(view.restart), bundler(view)), columns);
}

function bundler(view) {
  const open = () =>
    ask({
      title: "Download a day's bundle",
      text: "Every report for the date, with a manifest. Only the command line can sign it.",
      fields: field(
        "Trade date",
        pastDate("date", { required: true, value: dates.to ?? session.status.trade_date }),
      ),
      verb: "Download",
      act: ({ date }) => download(`bundle-${date}.zip`, "reports/bundle", { date, bom: true }, view.signal),
    });
  return button("Day's bundle", open);
}

/** `fixed` has parameters that the reader cannot change. */
export function reader(view, kind, path = `reports/${kind.name}`, fixed = {}) {
  const [sheet, said] = [h("div.sheet"), sayings()];
  const search = input(null, { type: "search" });
  const day = (name) => pastDate(name, { required: true, value: dates[name] ?? session.status.trade_date });

  function show(query) {
    dates = { from: query.from, to: query.to };
    view.load(sheet, "Preparing the report from the log…", async (signal) =>
      draw(kind, await slow(path, { ...query, ...fixed }, { signal }), search),
    );
  }

  function save(format, more) {
    const query = valuesOf(controls);
    const period = query.from === query.to ? query.from : `${query.from}-to-${query.to}`;
    return download(
      `${kind.name}-${period}.${FORMATS[format][1]}`,
      path,
      { ...query, ...fixed, ...more, format, bom: format === "csv" ? true : null },
      view.signal,
    );
  }

  const saveRecord = () =>
    ask({
      title: "Download the 80-character record",
      text: "Codes that are kept in the log need not be typed here.",
      fields: [
        field(
          "Exchange code",
          input("exchange_code", { value: codes.exchange_code ?? "" }),
          "Two characters. By default, the one in the log.",
        ),
        codeList("Firm codes", "firm", "FUND=123", "For a member of more than 3 characters."),
        codeList("Account codes", "account_code", "FUND/Pension plan=4711", "For a name of more than 12."),
        codeList("Commodity codes", "commodity_code", "SOYBEANS=S", "For a product of more than 5."),
        codeList("Leave out", "leave_out", "WX", "A product or contract that the record cannot hold."),
      ],
      verb: "Download",
      act(values) {
        codes = values;
        const lines = Object.entries(values).map(([name, text]) => [name, text.split(/\s*\n\s*/)]);
        return save("record", Object.fromEntries(lines));
      },
    });

  const controls = form(
    "row padded",
    said,
    show,
    field("From", day("from")),
    field("To", day("to")),
    kind.filters.map((name) => field(inWords(name), input(name, { placeholder: "All" }))),
    h("button", "Show"),
    h("div.lead"),
    field("Find in the report", search),
  );
  const saver = (format) =>
    format === "record" ? saveRecord : attempt(() => controls.reportValidity() && save(format));
  const tools = [
    h("span.dim", "Download"),
    Object.keys(FORMATS)
      .filter((format) => kind.formats.includes(format))
      .map((format) => button(FORMATS[format][0], saver(format), "small", "download")),
  ];
  show(valuesOf(controls));
  return panel(kind.title, [controls, said, sheet], { tools });
}

function codeList(label, name, placeholder, hint) {
  const box = h("textarea", { name, placeholder, rows: 2, spellcheck: "false" }, codes[name]);
  return field(label, box, `${hint} One on each line.`);
}

function draw(kind, report, search) {
  const { rows } = report;
  const repeats = (name) =>
    name === "status" ||
    (name === "trade_date" && report.from === report.to) ||
    (IN_THE_INSTRUMENT.includes(name) && "instrument" in rows[0]);
  const names = Object.keys(rows[0] ?? {}).filter(
    (name) => !repeats(name) && rows.some((row) => row[name] !== null),
  );
  const column = (name) => [
    `${kind.numbers.includes(name) ? ">" : ""}${inWords(name)}`,
    (row) => cell(row[name]),
  ];
  const lines = rows.length;
  const body = scroller();
  search.oninput = () => {
    const wanted = search.value.trim().toLowerCase();
    const found = rows.filter(
      (row) => !wanted || Object.values(row).join(" ").toLowerCase().includes(wanted),
    );
    const none = lines
      ? empty("No line matches")
      : empty("Nothing to report", "No line falls in this period.");
    fill(body, found.length ? table(names.map(column), found.slice(0, MOST_ROWS)) : none);
  };
  search.oninput();
  return [
    body,
    h(
      "footer.stack.padded",
      h(
        "p",
        report.provisional ? badge("Provisional", "warn") : badge("Final", "good"),
        ` ${counted(lines, "line")}, up to seq ${count(report.head_seq)}. `,
        lines > MOST_ROWS && `Up to ${MOST_ROWS} are shown; a download has them all. `,
        h("code.hash", { title: "The head hash" }, report.head_hash),
      ),
      h("small", report.notes.join(" ")),
    ),
  ];
}

function cell(value) {
  if (/^\d{4}-\d\d-\d\dT[\d:.]{18}Z$/.test(value)) {
    return h("span", { title: value }, value.slice(0, 23).replace("T", " "));
  }
  if (typeof value === "boolean") return value ? "Yes" : "No";
  const text = value === null ? "" : typeof value === "object" ? JSON.stringify(value) : String(value);
  return text.length > 60 ? h("div.wrap.long", text) : text;
}
