// What surrounds every page: the menu, the clock, who is signed in, and the state of the connection.

import { h, patch } from "./dom.js";
import { to } from "./links.js";
import { guideLinks, switcher } from "./parts/guide.js";
import { toasts } from "./parts/toasts.js";
import { button } from "./parts/widgets.js";
import { count } from "./prices.js";
import { menu } from "./router.js";
import { session } from "./session.js";
import { brand } from "./sign-in.js";
import { dateAndTime, zone } from "./times.js";

const FOLLOWERS = { standby: "Standby", read_only: "Read-only" };
const FOLLOWING = "This server takes no commands. The time is that of the log's last event.";

export function buildShell({ signIn, signOut }) {
  const header = h("header.top");
  const banner = h("div.banner", { role: "alert" });
  const main = h("main", { tabindex: -1 });
  const footer = h("footer.bottom");

  function update() {
    const { status, problem } = session;
    patch(
      header,
      h("a.brand", { href: to("markets") }, brand()),
      h(
        "nav",
        { "aria-label": "Pages" },
        menu().map(({ name, title, isCurrent }) =>
          h("a", { key: name, href: to(name), "aria-current": isCurrent && "page" }, title),
        ),
      ),
      status.simulated && h("span.simulated", status.demo ? "Demo: simulated market" : "Simulated clock"),
      FOLLOWERS[status.state] && h("span.follower", { title: FOLLOWING }, FOLLOWERS[status.state]),
      h("time", dateAndTime(status.now), h("small", ` ${zone()}`)),
      h("div.who", switcher(signIn) ?? h("span", status.name, h("small", ` ${status.role}`))),
      button("Sign out", signOut),
    );
    patch(
      banner,
      problem && [
        h("strong", problem.status ? "The exchange is not serving. " : "Connection lost. "),
        `${problem.message}. This page shows the market at ${dateAndTime(status.now)}, and is reconnecting.`,
      ],
    );
    patch(
      footer,
      h("span.connection", { class: problem && "lost" }, problem ? "Reconnecting" : "Connected"),
      h("span", `Trade date ${status.trade_date}`),
      h("span", `Rulebook ${status.rulebook}, version ${status.rulebook_version}`),
      h("span", `Seq ${count(status.seq)}`),
      guideLinks(),
    );
    main.classList.toggle("stale", Boolean(problem));
  }

  const skip = button("Skip to the page", () => main.focus(), "skip");
  return { nodes: [skip, header, banner, main, footer, toasts], main, update };
}
