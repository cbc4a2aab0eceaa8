// The Pit Committee: the crush values that wait for it, their signatures, and how past values were reached.

import { Problem, request } from "../api.js";
import { h, patch } from "../dom.js";
import { link } from "../links.js";
import { askToSend } from "../parts/dialog.js";
import { field, input } from "../parts/forms.js";
import { notationFinder } from "../parts/quotes.js";
import { badge, button, empty, heading, inWords, panel, scroller, table } from "../parts/widgets.js";
import { price } from "../prices.js";
import { audits, may, session } from "../session.js";

export default function committee(view, subject) {
  const [crushes, people, values] = [scroller(), scroller(), scroller()];
  const notations = notationFinder();

  view.live(crushes, async () => {
    const [found, notationOf] = [await request("committee"), await notations()];
    patch(people, roster(found.members));
    if (!found.crushes.length)
      return empty("No crush spread is listed", "The committee has nothing to value.");
    return found.crushes
      .sort((a, b) => !a.date_to_value - !b.date_to_value)
      .map((crush) => paper(crush, notationOf(crush.instrument)));
  });
  view.live(values, async () => history((await request("crush-values")).events, subject, await notations()));

  const tools = may("appoint_committee_member") && button("Appoint", appoint, "small");
  return h(
    "div.page",
    heading(
      "Pit Committee",
      "It may set the crush value when a component has no settlement or closes at the limit.",
    ),
    h(
      "div.columns.committee",
      h("div.column", panel("Crush spreads", crushes), panel("Recent values", values, { kind: "grow" })),
      panel("Committee members", people, { tools }),
    ),
  );
}

function paper(crush, notation) {
  const { instrument, signatures, waiting, date_to_value: date, why_not, proposal, agreed } = crush;
  const isAgreed = proposal && proposal.signed_by.length >= signatures;
  const state = isAgreed
    ? ["Agreed", "good"]
    : proposal
      ? [`${proposal.signed_by.length} of ${signatures} signatures`, "info"]
      : date
        ? ["Open to the committee", "warn"]
        : ["By the formula"];
  const maySign =
    may("sign_crush_value") && date && proposal && !proposal.signed_by.includes(session.status.name);
  const lines = Array.from({ length: Math.max(signatures, proposal?.signed_by.length ?? 0) }, (_, n) => {
    const name = proposal?.signed_by[n];
    return h("li", { class: name ? "signed" : "dim" }, name ? `Signed by ${name}` : "Not yet signed");
  });
  return h(
    "article.paper.stack",
    { key: instrument },
    h(
      "div.spread",
      h("h3", instrument, " ", badge(...state)),
      h(
        "div.tools",
        may("set_crush_value") &&
          date &&
          button("Set a value", () => propose(crush), null, `for ${instrument}`),
        maySign && button("Sign", () => sign(crush, notation), "primary", instrument),
      ),
    ),
    waiting.map((reason) => h("p.note.warn", `${reason}.`)),
    why_not && h("p.dim", `${why_not}.`),
    date && !proposal && h("p", `The formula cannot give its value for ${date}, and none has been proposed.`),
    proposal &&
      h(
        "blockquote",
        h("small", `Proposed for ${proposal.trade_date}`),
        h("strong.figure", price(proposal.value, notation)),
        h("p", proposal.basis),
      ),
    (date || proposal) && h("ul.signatures", lines),
    agreed && !isAgreed && h("p.dim", `Until this is agreed, ${price(agreed.value, notation)} holds.`),
    date &&
      !isAgreed &&
      !may("sign_crush_value") &&
      h("p.dim", "Only members of the committee can set or sign it."),
  );
}

function propose({ instrument, date_to_value }) {
  askToSend({
    title: `Set a value for ${instrument} on ${date_to_value}`,
    text: "This is the first signature. It replaces any earlier proposal.",
    fields: [
      field("Value", input("value", { required: true })),
      field("Written basis", input("basis", { required: true })),
    ],
    verb: "Set and sign",
    command: { type: "set_crush_value", instrument },
    done: `You have set a value for ${instrument}.`,
  });
}

function sign({ instrument, proposal }, notation) {
  // The exchange holds the signature to the value. Its basis is read again just before it is sent.
  async function check() {
    const now = (await request("committee")).crushes.find(
      (crush) => crush.instrument === instrument,
    )?.proposal;
    if (now?.basis !== proposal.basis) {
      throw new Problem(409, "The proposal has changed. Go back, and read it again.");
    }
  }
  askToSend({
    check,
    title: `Sign ${price(proposal.value, notation)} for ${instrument}?`,
    text: "Once it has all its signatures, an expiry that is waiting for it finishes at once.",
    fields: h("blockquote", h("p", proposal.basis)),
    verb: "Sign the value",
    command: { type: "sign_crush_value", instrument, expected_value: proposal.value },
    done: `You have signed the value for ${instrument}.`,
  });
}

function history(events, subject, notationOf) {
  if (!events.length) return empty("No values yet", "Each crush is valued when a trade date ends.");
  const component = ({ instrument, settlement, limit_close }) => {
    const settled = settlement ? price(settlement, notationOf(instrument)) : "unavailable";
    return `${instrument} ${settled}${limit_close ? ` (limit ${limit_close})` : ""}`;
  };
  const working = (event) =>
    h(
      "div.wrap",
      event.components.map(component).join(", "),
      event.signed_by &&
        h("small.block", `${event.written_basis} (signed by ${event.signed_by.join(" and ")})`),
    );
  return table(
    [
      ["Date", (event) => event.trade_date],
      ["Crush", (event) => event.instrument],
      [">Value", (event) => h("b", price(event.value, notationOf(event.instrument)))],
      ["Basis", (event) => h("span", { title: event.rule }, inWords(event.basis ?? "unavailable"))],
      ["Settlements", working],
      audits() && [
        ">",
        ({ trade_date: date }) => link("Clearing report", "reports", "clearing", { from: date, to: date }),
      ],
    ],
    events.toReversed(),
    { key: (event) => event.seq, kind: (event) => event.instrument === subject && "mine" },
  );
}

function roster(names) {
  if (!names.length) return empty("Nobody is appointed");
  const remove = (name) => () =>
    askToSend({
      title: `Remove ${name} from the committee?`,
      text: "What they have signed stays signed.",
      verb: "Remove",
      isDangerous: true,
      command: { type: "remove_committee_member", name },
      done: `${name} is off the committee.`,
    });
  return table(
    [
      ["Name", (name) => name],
      may("remove_committee_member") && [">", (name) => button("Remove", remove(name), "small", name)],
    ],
    names,
    { key: String },
  );
}

function appoint() {
  askToSend({
    title: "Appoint a member of the committee",
    fields: field("Name", input("name", { required: true })),
    verb: "Appoint",
    command: { type: "appoint_committee_member" },
    done: "The appointment is made.",
  });
}
