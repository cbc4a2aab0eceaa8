// Addresses within the console: #/page/subject?option=value

import { withQuery } from "./api.js";
import { h } from "./dom.js";

export function to(page, subject, query) {
  return withQuery(`#/${page}${subject ? `/${encodeURIComponent(subject)}` : ""}`, query);
}

export const link = (text, ...place) => h("a", { href: to(...place) }, text);
export const instrumentLink = (name) => link(name, "instrument", name);
export const memberLink = (name) => link(name, "account", name);

export function here() {
  const [, page, subject = "", query = ""] = /^#?\/?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/.exec(location.hash);
  const options = Object.fromEntries(new URLSearchParams(query));
  try {
    return { page: page || "markets", subject: decodeURIComponent(subject), options };
  } catch {
    return { page, subject, options };
  }
}
