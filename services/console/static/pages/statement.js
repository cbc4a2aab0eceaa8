// One member's statement, to read here or to download.

import { h } from "../dom.js";
import { heading } from "../parts/widgets.js";
import { isMember, session } from "../session.js";
import { reader } from "./reports.js";

const KIND = {
  name: "statement",
  title: "Statement of account",
  formats: ["xlsx", "csv", "json", "html", "table"],
  filters: [],
  numbers: ["quantity", "price", "fee", "variation", "cash", "balance", "amount", "seq"],
};

export default function statement(view, member) {
  const whose = isMember() ? session.status.name : member;
  return h(
    "div.page",
    heading("Statement", whose),
    h("div.columns.whole", reader(view, KIND, "statement", { member: whose })),
  );
}
