// An operator issues a member's secret.

import { request } from "../api.js";
import { h } from "../dom.js";
import { may } from "../session.js";
import { ask, tell } from "./dialog.js";
import { field, input } from "./forms.js";
import { button } from "./widgets.js";

export function secretButton(member) {
  function open() {
    let issued;
    ask({
      title: `Issue a secret for ${member}?`,
      text: "Whoever holds it can trade as this member. Its other secrets go on working.",
      fields: field("Expires", input("expires"), "A date, or a length such as 90d. If blank, it never does."),
      verb: "Issue the secret",
      act: async ({ expires }) => (issued = await request("secrets", { member, expires }, { body: {} })),
      then: () => show(issued),
    });
  }
  return may("register_member") && button("Issue a secret", open);
}

function show({ member, secret, expires }) {
  const box = input("secret", { value: secret, readonly: true, onfocus: () => box.select() });
  const until = expires
    ? `It expires at ${expires.slice(0, 16).replace("T", " ")} UTC.`
    : "It does not expire.";
  tell(
    `The new secret of ${member}`,
    h("p.dim", `Copy it now: it cannot be shown again. ${until}`),
    field("Secret", box),
  );
}
