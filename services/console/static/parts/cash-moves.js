// Staff's commands on one cash account.

import { money } from "../prices.js";
import { askToSend } from "./dialog.js";
import { field, input } from "./forms.js";
import { origin } from "./margin.js";
import { button } from "./widgets.js";

export function cashButtons(account) {
  const { member, capacity, currency } = account;
  const whose = `${member}'s ${origin(account).toLowerCase()} account`;
  const amount = (more) =>
    field(`Amount in ${currency}`, input("amount", { required: true, inputmode: "decimal", ...more }));
  const reference = () =>
    field("Reference", input("reference", { required: true }), "The bank's. It can be used only once.");
  const ask = (type, question) => askToSend({ ...question, command: { type, member, capacity } });
  const deposit = () =>
    ask("deposit", {
      title: `Deposit into ${whose}`,
      text: account.unmet_call !== "0" && `Its call is unmet by ${money(account.unmet_call, currency)}.`,
      fields: [amount(), reference()],
      verb: "Deposit",
      done: "The deposit is made.",
    });
  const withdraw = () =>
    ask("withdraw", {
      title: `Withdraw from ${whose}`,
      text: `Up to ${money(account.withdrawable, currency)} may be withdrawn.`,
      fields: [amount(), reference()],
      verb: "Withdraw",
      isDangerous: true,
      done: "The withdrawal is made.",
    });
  const credit = () =>
    ask("set_credit_line", {
      title: `Set the credit line of ${whose}`,
      text: "It counts as funds before a trade. It cannot be withdrawn, and meets no call.",
      fields: amount({ value: account.credit_line }),
      verb: "Set the line",
      done: "The credit line is set.",
    });
  return [
    button("Deposit", deposit, "small", `into ${whose}`),
    button("Withdraw", withdraw, "small", `from ${whose}`),
    button("Credit", credit, "small", `for ${whose}`),
  ];
}
