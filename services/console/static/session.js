// Who is signed in, and whether the server is there. A beat each second tells pages when to look again.

import { request, secret } from "./api.js";
import { useTimeZone } from "./times.js";

const BEAT = 1000;
const SHORTEST_BEAT = 200;
const PATIENCE = 6000;

/** `problem` is the last beat's, if it failed. Each beat dispatches `beat`, and each command `sent`. */
export const session = Object.assign(new EventTarget(), { status: null, problem: null });

export const AUDITORS = ["operator", "regulator"];
/** A standby keeps its forms, since it may be the writer a moment later. */
export const may = (command) =>
  session.status.state !== "read_only" && session.status.may_send.includes(command);
export const audits = () => AUDITORS.includes(session.status.role);
export const isMember = () => session.status.role === "member";

let timer;
let asking = false;
let hurried = false;
let lastBeat = 0;

/** Brings the next beat forward, when something is known to have happened. */
export function refreshSoon() {
  hurried = true;
  if (!asking) schedule();
}

function schedule() {
  clearTimeout(timer);
  timer = setTimeout(beat, lastBeat + (hurried ? SHORTEST_BEAT : BEAT) - performance.now());
}

async function beat() {
  const as = secret.get();
  if (!as) return;
  [asking, hurried, lastBeat] = [true, false, performance.now()];
  const news = await request("status", {}, { signal: AbortSignal.timeout(PATIENCE) }).then(
    (status) => ({ status, problem: null }),
    (problem) => ({ problem }),
  );
  asking = false;
  schedule();
  if (as !== secret.get()) return;
  Object.assign(session, news);
  if (news.status) useTimeZone(news.status.time_zone);
  session.dispatchEvent(new Event("beat"));
}

let opening;

/** The log's first trade date. */
export async function firstDate() {
  opening ??= (await request("events", { limit: 1 })).events[0];
  return opening.trade_date;
}
