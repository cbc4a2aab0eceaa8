// Bands and halts for each listed product, final prices, and limits and the kill switch for each member.

import { all } from "../api.js";
import { h, patch } from "../dom.js";
import { link, memberLink } from "../links.js";
import { askToSend } from "../parts/dialog.js";
import { waitingTable } from "../parts/endings.js";
import { checkbox, field, input } from "../parts/forms.js";
import { dailyLimit, productState } from "../parts/quotes.js";
import {
  marketSwitches,
  memberState,
  memberSwitches,
  productSwitches,
  riskLimits,
} from "../parts/switches.js";
import { button, empty, heading, panel, scroller, table } from "../parts/widgets.js";
import { NONE, count, price } from "../prices.js";
import { may } from "../session.js";

export default function controls(view) {
  const [products, waiting, members] = [scroller(), scroller(), scroller()];
  const everything = h("div.tools");
  view.live(products, async () => {
    const board = await all("board");
    patch(everything, marketSwitches(board));
    const lines = board.filter((line) => line.lead || line.halted);
    return productsTable(lines.toSorted((a, b) => !a.lead - !b.lead));
  });
  view.live(waiting, async () => waitingTable(await all("final-prices", { status: "waiting" })));
  view.live(members, async () => membersTable(await all("members")));
  const tools = may("register_member") && button("Register a member", register, "small");
  return h(
    "div.page",
    heading("Controls", "Every action is recorded in the log, with its sender."),
    h(
      "div.columns.halves.switches",
      panel("Bands and halts", products, { tools: everything }),
      h(
        "div.column",
        panel("Waiting for a final price", waiting, { kind: "short" }),
        panel("Members", members, { tools, kind: "grow" }),
      ),
    ),
  );
}

function productsTable(lines) {
  if (!lines.length) return empty("Nothing is listed", "A product appears here once it has a contract.");
  const band = ({ lead, notation }) => (lead?.limits.band ? `±${price(lead.limits.band, notation)}` : NONE);
  return table(
    [
      [
        "Product",
        (line) => h("div.clip", h("b", link(line.product, "product", line.product)), ` ${line.name}`),
      ],
      ["State", productState],
      [">Band", band],
      [">Daily limit", dailyLimit],
      may("halt") && [">", (line) => productSwitches(line, "small")],
    ],
    lines,
    { key: (line) => line.product },
  );
}

const maker = () => h("small", " market maker");

function membersTable(members) {
  if (!members.length) return empty("No members are registered");
  const limits = (member) => {
    const lines = riskLimits(member).map((pair) => pair.join(": "));
    return h("span", { title: lines.join("\n") }, member.risk_limits ? "Set" : "None");
  };
  return table(
    [
      ["Member", (each) => h("div.clip", h("b", memberLink(each.member)), each.market_maker && maker())],
      ["State", memberState],
      [">Orders", (each) => count(each.open_orders)],
      ["Risk limits", limits],
      may("suspend_member") && [">", (each) => memberSwitches(each, "small")],
    ],
    members,
    { key: (each) => each.member },
  );
}

function register() {
  askToSend({
    title: "Register a member",
    text: "To sign in, it also needs a secret. Open its account to issue one.",
    fields: [field("Name", input("member", { required: true })), checkbox("A market maker", "market_maker")],
    verb: "Register",
    command: ({ member, market_maker }) => ({
      type: "register_member",
      member,
      market_maker: !!market_maker,
    }),
    done: "The member is registered.",
  });
}
