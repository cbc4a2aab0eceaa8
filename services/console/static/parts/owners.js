// The buttons that name an account's owner, exempt a hedger, and keep the regulator's codes.

import { may } from "../session.js";
import { askToSend } from "./dialog.js";
import { field, input, reasonField, row, select } from "./forms.js";
import { button } from "./widgets.js";

const required = (label, name, placeholder) => field(label, input(name, { required: true, placeholder }));
const limit = (label, name) => field(label, input(name, { type: "number", min: 1 }));

const QUESTIONS = {
  set_account_owner: () => ({
    title: "Set an owner",
    text: "An owner's accounts are added up across members, for large traders, position limits and alerts.",
    fields: [
      row(required("Member", "member"), field("Account", input("account", { placeholder: "Its own" }))),
      field("Owner", input("owner"), "With none, the account is its own owner again."),
    ],
    verb: "Set the owner",
    done: "The owner is set.",
  }),
  set_hedge_exemption: () => ({
    title: "Set an exemption",
    text: "A hedger's own position limits replace any that it had. With neither limit, they end.",
    fields: [
      row(required("Owner", "owner", "A name, or MEMBER/ACCOUNT"), required("Product", "product")),
      row(limit("Spot month", "spot_month_limit"), limit("Any or all months", "all_months_limit")),
      row(
        field(
          "Side",
          select("side", [
            ["", "Both"],
            ["buy", "Long"],
            ["sell", "Short"],
          ]),
        ),
        field("Last trade date", input("expires", { type: "date" })),
      ),
      reasonField(),
    ],
    verb: "Set the exemption",
    done: "The exemption is set.",
  }),
  set_reporting_code: () => ({
    title: "Set a code",
    text: "Large-trader files give it in place of the name. With no code, the name is used again.",
    fields: [
      row(
        field(
          "For",
          select("kind", [
            ["firm", "A member"],
            ["account", "A member's account"],
            ["commodity", "A product"],
            ["exchange", "The exchange"],
          ]),
        ),
        field("Code", input("code")),
      ),
      row(field("Member", input("member")), field("Account", input("account"))),
      field("Product", input("product")),
    ],
    verb: "Set the code",
    done: "The code is set.",
  }),
};

export function ownerSwitches(then) {
  return Object.entries(QUESTIONS)
    .filter(([type]) => may(type))
    .map(([type, question]) =>
      button(question().title, () => askToSend({ ...question(), command: { type }, then })),
    );
}
