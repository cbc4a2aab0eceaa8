// Staff state a day's settlement, in place of the one that would be computed.

import { may, session } from "../session.js";
import { askToSend } from "./dialog.js";
import { checkbox, field, input } from "./forms.js";
import { hasLegs } from "./quotes.js";
import { button } from "./widgets.js";

/** The line is from `prices`. A spread and the crush settle from their legs. */
export function settleButton({ instrument, contract }) {
  function open() {
    const box = input("price", { required: true });
    const onchange = ({ target }) => (box.disabled = target.checked);
    askToSend({
      title: `Settle ${instrument} for ${session.status.trade_date}?`,
      text: "Positions are marked to this price when the trade date ends. Until then it can be stated again.",
      fields: [
        field("Settlement", box, "On a tick, and within the daily limits."),
        checkbox("No settlement is available: keep the previous one", "unavailable", {
          value: "true",
          onchange,
        }),
      ],
      command: { type: "settle", instrument },
      verb: "State the settlement",
      done: `The settlement of ${instrument} is stated.`,
    });
  }
  return may("settle") && !hasLegs(contract) && button("Settle", open, null, instrument);
}
