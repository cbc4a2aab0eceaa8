// Which pages there are, who may see each, and showing the one that the address names.

import { fill, h } from "./dom.js";
import { here } from "./links.js";
import account from "./pages/account.js";
import alerts from "./pages/alerts.js";
import audit from "./pages/audit.js";
import committee from "./pages/committee.js";
import controls from "./pages/controls.js";
import errorTrades from "./pages/error_trades.js";
import instrument from "./pages/instrument.js";
import markets from "./pages/markets.js";
import money from "./pages/money.js";
import product from "./pages/product.js";
import propose from "./pages/propose.js";
import reports from "./pages/reports.js";
import rulebook from "./pages/rulebook.js";
import statement from "./pages/statement.js";
import { HOW_TO_SWITCH, demo, loadDemo } from "./parts/guide.js";
import { deadEnd } from "./parts/widgets.js";
import { AUDITORS, audits, session } from "./session.js";
import { View } from "./view.js";

const PAGES = new Map(
  Object.entries({
    markets: { title: "Markets", draw: markets },
    product: { title: "Product", draw: product, under: "markets", needsSubject: true },
    instrument: { title: "Instrument", draw: instrument, under: "markets", needsSubject: true },
    account: { title: "Account", draw: account, roles: [...AUDITORS, "member"], staffUnder: "controls" },
    money: { title: "Money", draw: money, roles: [...AUDITORS, "member"], needsClearing: true },
    statement: { title: "Statement", draw: statement, under: "money", roles: [...AUDITORS, "member"] },
    desk: { title: "Error trades", draw: errorTrades, roles: [...AUDITORS, "member"] },
    controls: { title: "Controls", draw: controls, roles: AUDITORS },
    committee: { title: "Committee", draw: committee, roles: [...AUDITORS, "committee"] },
    rulebook: { title: "Rulebook", draw: rulebook },
    propose: { title: "Propose an amendment", draw: propose, under: "rulebook", roles: ["operator"] },
    alerts: { title: "Alerts", draw: alerts, roles: AUDITORS },
    audit: { title: "Audit", draw: audit, roles: AUDITORS },
    reports: { title: "Reports", draw: reports, roles: AUDITORS },
  }),
);

const isOpenToMe = (page) => !page.roles || page.roles.includes(session.status.role);

export function mayStay() {
  const page = PAGES.get(here().page) ?? {};
  return isOpenToMe(page) && !(page.staffUnder && audits() !== Boolean(here().subject));
}

export function menu() {
  const under = (page) => page?.under ?? (audits() ? page?.staffUnder : undefined);
  const current = under(PAGES.get(here().page)) ?? here().page;
  return [...PAGES]
    .filter(([, page]) => !under(page) && isOpenToMe(page))
    .filter(([, page]) => !page.needsClearing || session.status.clearing_currency)
    .map(([name, { title }]) => ({ name, title, isCurrent: name === current }));
}

let view = null;

export function leave() {
  view?.end();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

export function show(main) {
  const { page: name, subject, options } = here();
  const page = PAGES.get(name);
  leave();
  view = new View(() => show(main));
  view.onNewDate(loadDemo); // the last date's error trade is gone
  document.title = [subject, page?.title, "Limitup"].filter(Boolean).join(" · ");
  if (!page || (page.needsSubject && !subject)) {
    fill(main, notice("There is no such page", "Check the address."));
  } else if (!isOpenToMe(page)) {
    const roles = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(page.roles);
    const advice = demo.people.length ? ` ${HOW_TO_SWITCH}.` : "";
    fill(main, notice("Your role cannot open this page", `It is for the role ${roles}.${advice}`));
  } else {
    fill(main, page.draw(view, subject, options));
  }
}

const notice = (title, text) => h("div.page", deadEnd(title, text));
