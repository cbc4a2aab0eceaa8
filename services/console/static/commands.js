// Sends commands, each exactly once however often it has to be tried.

import { Problem, newKey, pause, request, secret } from "./api.js";
import { pulse } from "./session.js";

const TRIES = 3;
const unanswered = new Map(); // the key of each command whose fate is not known

/** Gives the events. A refusal is thrown, with the rule's own message. Blank fields are left out. */
export async function send(fields) {
  const body = Object.fromEntries(Object.entries(fields).filter(([, value]) => (value ?? "") !== ""));
  const as = secret.get();
  const identity = JSON.stringify([as, body]);
  if (!unanswered.has(identity)) unanswered.set(identity, newKey());
  const headers = { "Idempotency-Key": unanswered.get(identity) };
  const { events } = await persistently(() => request("commands", {}, { body, headers, as }));
  unanswered.delete(identity);
  pulse();
  const refusal = events.find((event) => event.type === "command_rejected" && event.command === body.type);
  if (refusal) throw new Problem(200, refusal.message);
  return events;
}

async function persistently(attempt) {
  for (let tries = 1; tries <= TRIES; tries++) {
    try {
      return await attempt();
    } catch (problem) {
      if (!problem.isOutage) throw problem;
      await pause(500);
    }
  }
  throw new Problem(
    0,
    "No answer came, so this may or may not have been done. " +
      "Send it again unchanged: it cannot be done twice.",
  );
}
