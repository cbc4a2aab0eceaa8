// Drafting an amendment, which can be tried on history before it is proposed.

import { Problem, all, newKey, request } from "../api.js";
import { fill, h } from "../dom.js";
import { link, to } from "../links.js";
import { askToSend } from "../parts/dialog.js";
import { field, form, input, row, sayings, select, valuesOf } from "../parts/forms.js";
import { whatIf } from "../parts/what-if.js";
import { button, inWords, panel, scroller, table } from "../parts/widgets.js";
import { written } from "./product.js";
import { PROCEDURES } from "./rulebook.js";

export default function propose(view) {
  const body = scroller("padded stack");
  view.load(body, "Loading…", async () => draftForm(view, await all("board")));
  return h(
    "div.page",
    h("div.heading", h("div", h("small", link("Rulebook", "rulebook")), h("h1", "Propose an amendment"))),
    panel("Draft", body, { kind: "grow" }),
  );
}

function draftForm(view, products) {
  const [rows, said] = [h("div.stack"), sayings()];
  const readers = new Map();
  products.sort((a, b) => b.volume - a.volume);

  function addChange() {
    const { node, read } = changeRow(
      products,
      () => readers.size > 1 && readers.delete(node) && node.remove(),
    );
    readers.set(node, read);
    rows.append(node);
    return node;
  }

  function draft() {
    const { id, procedure, summary, effective } = valuesOf(node);
    const changes = {};
    for (const read of readers.values()) {
      const { product, term, value } = read();
      if (Object.hasOwn(changes[product] ?? {}, term))
        throw new Problem(400, `${product}'s ${term} is changed twice. Remove one of the changes.`);
      changes[product] = { ...changes[product], [term]: value };
    }
    return { type: "propose_amendment", id, procedure, summary, effective, changes };
  }

  function confirm({ id, procedure }) {
    askToSend({
      title: `Propose ${id}?`,
      text:
        procedure === "approval"
          ? "It waits for approval, and every member can read it."
          : "It needs no approval: it takes effect on its date unless it is withdrawn.",
      fields: table(
        [
          ["Product", (change) => change.product],
          ["Term", (change) => inWords(change.term)],
          ["New value", (change) => h("div.wrap", written(change.value))],
        ],
        [...readers.values()].map((read) => read()),
      ),
      verb: "Propose it",
      command: draft(),
      done: `${id} is proposed.`,
      then: () => location.assign(to("rulebook", id)),
    });
  }

  const node = form(
    "stack",
    said,
    confirm,
    row(
      field("Reference", input("id", { required: true })),
      field("Procedure", select("procedure", Object.entries(PROCEDURES))),
      field("Effective date", input("effective", { type: "date" })),
    ),
    field("Summary", input("summary", { required: true, spellcheck: "true" })),
    h("h3", "Changes"),
    rows,
    h(
      "p.dim",
      "Write values as a filing does: 40 cents, $0.40 or 30/32nds. Separate a list's values with commas. " +
        "N/A removes a term.",
    ),
    h(
      "div.spread",
      button("Add a change", () => addChange().querySelector("select").focus()),
      h("button.primary", "Propose…"),
    ),
    said,
  );
  addChange();
  return [node, whatIf(view, () => node.reportValidity() && { draft: draft() })];
}

function changeRow(products, remove) {
  const names = h("datalist", { id: `terms-${newKey(4)}` });
  const product = select(
    null,
    products.map((each) => [each.product, `${each.product} ${each.name}`]),
  );
  const term = input(null, { list: names.id, required: true, placeholder: "Such as daily_limits" });
  const [now, value] = [input(null, { readonly: true, tabindex: -1 }), input(null, { required: true })];
  let terms = {};

  const termName = () => term.value.trim().toLowerCase().replaceAll(" ", "_");
  const showCurrent = () => (now.value = term.value && written(terms[termName()]?.written ?? "Not stated"));

  async function loadTerms() {
    const rules = await request(`products/${product.value}/rules`).catch(() => null);
    if (rules?.product !== product.value) return;
    terms = rules.terms;
    fill(
      names,
      Object.keys(terms).map((name) => h("option", { value: name })),
    );
    showCurrent();
  }

  [product.onchange, term.oninput] = [loadTerms, showCurrent];
  loadTerms();
  return {
    node: row(
      field("Product", product),
      field("Term", term),
      field("In force", now),
      field("New value", value),
      names,
      button("Remove", remove, null, "this change"),
    ),
    read: () => ({
      product: product.value,
      term: termName(),
      value: shaped(value.value.trim(), terms[termName()]),
    }),
  };
}

/** A term that is text now stays text. Otherwise a comma and a space part a list, or a table's pairs. */
function shaped(text, rule) {
  const parts = text.split(/,\s+/);
  if (typeof rule?.written === "string") return text;
  const pairs = parts.map((part) => part.split(/:\s+/));
  if (pairs.every((pair) => pair.length === 2)) return Object.fromEntries(pairs);
  return parts.length > 1 ? parts : text;
}
