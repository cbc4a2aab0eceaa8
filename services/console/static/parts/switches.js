// The buttons that stop, restart and restrain a product or a member. Each appears only for a role that may.

import { Problem, all } from "../api.js";
import { counted } from "../prices.js";
import { may, session } from "../session.js";
import { zone } from "../times.js";
import { askToSend } from "./dialog.js";
import { checkbox, field, input, reasonField, row } from "./forms.js";
import { badge, button } from "./widgets.js";

const LONGEST_LIST = 1000;
const RISK_LIMITS = {
  largest_order: "Largest order",
  open_orders: "Open orders",
  position_limit: "Position limit",
  messages_per_second: "Messages a second",
};

function action(text, type, subject, size, question) {
  const open = () => askToSend({ command: { type, ...subject }, fields: reasonField(), ...question() });
  return may(type) && button(text, open, size, Object.values(subject)[0]);
}

export function productSwitches({ product, halted }, size) {
  return [
    action("Set band", "set_dynamic_limit", { product }, size, () => ({
      title: `Change the dynamic band in ${product}?`,
      text: "It holds for the rest of the trade date, and the market is told.",
      fields: [
        field("Band", input("band", { required: true }), "The distance on each side of the reference price."),
        checkbox("For its calendar spreads, and not its outrights", "spreads"),
        reasonField(),
      ],
      command: ({ spreads, ...values }) => ({
        type: "set_dynamic_limit",
        product,
        spreads: !!spreads,
        ...values,
      }),
      verb: "Change the band",
      done: `The band in ${product} has been changed.`,
    })),
    halted
      ? action("Resume", "resume", { product }, size, () => ({
          title: `Resume trading in ${product}?`,
          text: "If its hours say that it is open, it reopens by auction.",
          verb: "Resume trading",
          done: `The halt in ${product} is over.`,
        }))
      : action("Halt", "halt", { product }, size, () => ({
          title: `Halt trading in ${product}?`,
          text: "Orders can only be cancelled until staff resume it. A halt lasts overnight.",
          verb: "Halt trading",
          isDangerous: true,
          done: `${product} is halted.`,
        })),
  ];
}

/** `board` has every product. One list is decided at one instant, so nothing trades between its halts. */
export function marketSwitches(board) {
  const every = (text, type, halted, question) => {
    const symbols = (lines) => lines.filter((line) => line.halted === halted).map((line) => line.product);
    async function command({ reason }) {
      const left = symbols(await all("board"));
      if (!left.length) throw new Problem(400, `There is nothing left to ${type}.`);
      return left.slice(0, LONGEST_LIST).map((product) => ({ type, product, reason }));
    }
    const open = () => askToSend({ command, fields: reasonField(), verb: text, ...question(symbols(board)) });
    return may(type) && symbols(board).length > 0 && button(text, open, "small");
  };
  return [
    every("Resume everything", "resume", true, (symbols) => ({
      title: `Resume trading in ${counted(symbols.length, "product")}?`,
      text: `${symbols.join(", ")}. Each reopens by auction, if its hours say that it is open.`,
      done: "The halts are over.",
    })),
    every("Halt everything", "halt", false, (symbols) => ({
      title: `Halt trading in all ${counted(symbols.length, "product")}?`,
      text: "Orders can only be cancelled until staff resume them. A halt lasts overnight.",
      isDangerous: true,
      done: "Trading is halted.",
    })),
  ];
}

/** For a product's own page. */
export function daySwitches({ product, daily_limit }) {
  const today = session.status.trade_date;
  return [
    action("Close early", "set_early_close", { product }, null, () => ({
      title: `Close ${product} early?`,
      text: "Its options close with it, and the market is told. To undo an early close, give the usual time.",
      fields: [
        row(
          field("Trade date", input("date", { type: "date", min: today, value: today, required: true })),
          field(`Time in ${zone()}`, input("time", { required: true, placeholder: "12:05" })),
        ),
        reasonField(false),
      ],
      verb: "Set the close",
      done: `The close of ${product} is set.`,
    })),
    daily_limit &&
      !daily_limit.endsWith("%") &&
      action("Set daily limit", "set_daily_limit", { product }, null, () => ({
        title: `State the daily limit in ${product}?`,
        text: "It is the initial limit from the next trade date, until the next reset.",
        fields: [
          field("Limit", input("limit", { required: true }), "The distance from the previous settlement."),
          reasonField(),
        ],
        verb: "Set the limit",
        done: `The daily limit in ${product} is set, from the next trade date.`,
      })),
  ];
}

export function memberSwitches({ member, suspended, risk_limits }, size) {
  const limit = ([name, label]) =>
    field(label, input(name, { type: "number", min: 1, value: risk_limits?.[name] }));
  const limits = Object.entries(RISK_LIMITS);
  return [
    action("Limits", "set_risk_limits", { member }, size, () => ({
      title: `Risk limits for ${member}`,
      text: "A blank is no limit. Orders that are in the book are left alone.",
      fields: [row(limits.slice(0, 2).map(limit)), row(limits.slice(2).map(limit))],
      verb: "Set the limits",
      done: `The limits for ${member} are set.`,
    })),
    action("Cancel all", "mass_cancel", { member }, size, () => ({
      title: `Cancel every order and quote of ${member}?`,
      fields: reasonField(false),
      verb: "Cancel them all",
      isDangerous: true,
      done: `The orders of ${member} are cancelled.`,
    })),
    suspended
      ? action("Reinstate", "reinstate_member", { member }, size, () => ({
          title: `Reinstate ${member}?`,
          text: "It may enter orders again. Those that were cancelled stay cancelled.",
          verb: "Reinstate",
          done: `${member} is reinstated.`,
        }))
      : action("Kill switch", "suspend_member", { member }, size, () => ({
          title: `Use the kill switch on ${member}?`,
          text: "Its orders are cancelled, and new ones are refused until an operator reinstates it.",
          verb: "Suspend the member",
          isDangerous: true,
          done: `${member} is suspended.`,
        })),
  ];
}

export const memberState = ({ suspended }) =>
  suspended ? badge("Suspended", "bad") : badge("Active", "good");

export const riskLimits = ({ risk_limits }) =>
  Object.entries(RISK_LIMITS).map(([name, label]) => [
    label,
    risk_limits?.[name]?.toLocaleString("en-US") ?? "No limit",
  ]);
