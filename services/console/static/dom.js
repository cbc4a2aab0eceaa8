// Builds and updates the page. A string only ever becomes a text node, so nobody's text can be markup.

const SVG = "http://www.w3.org/2000/svg";
const HANDLERS = ["onclick", "onchange"]; // those that `patch` carries over

/** h("td.num.dim", {title: "…"}, children…). A child that is null, undefined or false is left out. */
export const h = (name, ...rest) => build((tag) => document.createElement(tag), name, rest);
export const svg = (name, ...rest) => build((tag) => document.createElementNS(SVG, tag), name, rest);

function build(create, name, rest) {
  const [tag, ...classes] = name.split(".");
  const node = create(tag);
  const { class: more, ...attributes } = rest[0]?.constructor === Object ? rest.shift() : {};
  const names = [...classes, more].filter(Boolean).join(" ");
  if (names) node.setAttribute("class", names);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node[key] = value;
    else if (isGiven(value)) node.setAttribute(key === "key" ? "data-key" : key, value === true ? "" : value);
  }
  for (const child of nodesOf(rest)) node.append(child);
  return node;
}

const isGiven = (value) => value !== null && value !== undefined && value !== false;

function nodesOf(children) {
  const given = children.flat(Infinity).filter(isGiven);
  return given.map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

export function fill(parent, ...children) {
  parent.replaceChildren(...nodesOf(children));
}

/** Like `fill`, but nodes that can stay do, so focus, selection and scrolling survive a live update. */
export function patch(parent, ...children) {
  const wanted = identified(nodesOf(children));
  const present = identified([...parent.childNodes]);
  for (const [identity, node] of present) if (!wanted.has(identity)) node.remove();
  let place = parent.firstChild;
  for (const [identity, fresh] of wanted) {
    const node = present.get(identity) ?? fresh;
    if (node !== fresh) update(node, fresh);
    if (node === place) place = node.nextSibling;
    else parent.insertBefore(node, place);
  }
}

/** By key, so that a focused button never comes to stand for another row; or else by turn. */
function identified(nodes) {
  const turns = new Map();
  return new Map(
    nodes.map((node) => {
      const kind = `${node.nodeName} ${node.dataset?.key ?? ""}`;
      turns.set(kind, (turns.get(kind) ?? 0) + 1);
      return [`${turns.get(kind)} ${kind}`, node];
    }),
  );
}

function update(node, fresh) {
  if (node.nodeType === Node.TEXT_NODE) {
    if (node.data !== fresh.data) node.data = fresh.data;
    return;
  }
  for (const name of node.getAttributeNames()) {
    // Work that is under way outlasts a redraw, and takes its own mark off.
    if (name !== "aria-busy" && !fresh.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  for (const handler of HANDLERS) node[handler] = fresh[handler];
  patch(node, [...fresh.childNodes]);
}
