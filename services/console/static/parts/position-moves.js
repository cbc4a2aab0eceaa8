// What can be done with one line of positions: a short tenders delivery, and staff transfer it.

import { count } from "../prices.js";
import { may } from "../session.js";
import { askToSend } from "./dialog.js";
import { field, input, reasonField, row, select } from "./forms.js";
import { button } from "./widgets.js";

const CAPACITIES = [
  ["member", "House"],
  ["customer", "Customer"],
];

const quantityUpTo = (most) =>
  field("Quantity", input("quantity", { type: "number", min: 1, max: most, value: most, required: true }));

const whose = ({ member, account, capacity }) =>
  `${member}'s ${capacity === "customer" ? "customer" : "house"} account ${account}`;

export function tenderButton(line) {
  if (!line.may_tender || !may("tender_delivery")) return null;
  const { member, account, capacity, instrument } = line;
  const open = () =>
    askToSend({
      title: `Tender delivery of ${instrument}?`,
      text: `From ${whose(line)}, at today's settlement. A tender cannot be withdrawn.`,
      fields: [quantityUpTo(line.may_tender)],
      verb: "Tender delivery",
      isDangerous: true,
      command: { type: "tender_delivery", member, account, capacity, instrument },
      done: "The tender is assigned when the trade date ends.",
    });
  return button("Tender", open, "small", `${instrument} of ${whose(line)}`);
}

export function transferButton(line) {
  if (!line.quantity || !may("transfer_position")) return null;
  const [size, isShort] = [Math.abs(line.quantity), line.quantity < 0];
  const open = () =>
    askToSend({
      title: `Transfer ${line.instrument}?`,
      text:
        `${whose(line)} is ${isShort ? "short" : "long"} ${count(size)}. ` +
        "It moves at the previous settlement.",
      fields: [
        row(quantityUpTo(size), field("To member", input("to_member", { required: true }))),
        row(
          field("To account", input("to_account"), "By default, the member's name"),
          field("To capacity", select("to_capacity", CAPACITIES, line.capacity)),
        ),
        reasonField(),
      ],
      verb: "Transfer the position",
      isDangerous: true,
      command: (values) => ({
        ...values,
        type: "transfer_position",
        instrument: line.instrument,
        quantity: `${isShort ? "-" : ""}${values.quantity}`,
        from_member: line.member,
        from_account: line.account,
        from_capacity: line.capacity,
      }),
      done: "The position is transferred.",
    });
  return button("Transfer", open, "small", `${line.instrument} of ${whose(line)}`);
}
