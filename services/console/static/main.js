// Starts the console: signs in, and then follows the address and the session's beats.

import { secret } from "./api.js";
import { fill } from "./dom.js";
import { here, to } from "./links.js";
import { demo, loadDemo } from "./parts/guide.js";
import { leave, mayStay, show } from "./router.js";
import { refreshSoon, session } from "./session.js";
import { buildShell } from "./shell.js";
import { signInForm, waiting } from "./sign-in.js";

let shell = null;
let isSwitching = false; // from one of the demo's people to another

function signIn(value) {
  if (!/^[\w.~+-]+$/.test(value)) return signOut("That is not a secret.");
  isSwitching = Boolean(shell);
  closeShell();
  secret.set(value);
  fill(document.body, waiting());
  refreshSoon();
}

function signOut(why) {
  closeShell();
  secret.forget();
  demo.people = demo.sights = [];
  document.title = "Sign in · Limitup";
  fill(document.body, signInForm(signIn, why));
  document.querySelector("input").focus();
}

const giveUp = () => signOut();

function closeShell() {
  leave();
  shell = null;
}

/** Takes a secret out of the address at once, so that it is not bookmarked or seen over a shoulder. */
function secretInAddress() {
  const found = new URLSearchParams(location.hash.slice(1)).get("secret");
  if (found !== null) history.replaceState(null, "", location.pathname);
  return found;
}

session.addEventListener("beat", () => {
  if (session.problem?.status === 401) {
    signOut(`${shell ? "Your secret" : "That secret is not valid, or it"} has been revoked or has expired.`);
  } else if (shell) {
    shell.update();
  } else if (session.problem) {
    if (!document.querySelector(".problem")) fill(document.body, waiting(session.problem, giveUp));
  } else {
    shell = buildShell({ signIn, signOut: giveUp });
    fill(document.body, shell.nodes);
    loadDemo();
    if (isSwitching && !mayStay()) history.replaceState(null, "", to("markets"));
    shell.update();
    show(shell.main);
    if (isSwitching) document.querySelector(".who select")?.focus();
  }
});

demo.addEventListener("loaded", () => shell?.update());

addEventListener("hashchange", () => {
  const given = secretInAddress();
  if (given !== null) return signIn(given);
  if (!shell) return;
  show(shell.main);
  shell.update();
  shell.main.focus();
  if (here().page === "markets") loadDemo(); // what is worth a look changes
});

const known = secretInAddress() ?? secret.get();
if (known) signIn(known);
else signOut();
