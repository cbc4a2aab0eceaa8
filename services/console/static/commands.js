// Sends commands, each exactly once however often it has to be tried.

import { Problem, newKey, pause, request, secret } from "./api.js";
import { refreshSoon, session } from "./session.js";

const TRIES = 3;

/**
 * Takes one command or a list, and gives the events. A refusal is thrown, with the rule's own message.
 * Blank fields are left out.
 * `unanswered` holds the key of each command whose fate is not known. It must end with its form: the same
 * command given afresh, such as a second Cancel all, would get the first one's answer and do nothing.
 */
export async function send(fields, unanswered = new Map()) {
  const body = Array.isArray(fields) ? fields.map(withoutBlanks) : withoutBlanks(fields);
  const as = secret.get(); // a later try must not go as someone else
  const identity = JSON.stringify(body);
  if (!unanswered.has(identity)) unanswered.set(identity, newKey());
  const headers = { "Idempotency-Key": unanswered.get(identity) };
  const { events } = await persistently(() => request("commands", {}, { body, headers, as }));
  unanswered.delete(identity);
  session.dispatchEvent(new Event("sent"));
  refreshSoon();
  const kinds = [body].flat().map(({ type }) => type);
  const refusal = events.find((event) => event.type === "command_rejected" && kinds.includes(event.command));
  if (refusal) throw new Problem(200, refusal.message);
  return events;
}

const withoutBlanks = (fields) =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => (value ?? "") !== ""));

async function persistently(attempt) {
  for (let tries = 1; tries <= TRIES; tries++) {
    try {
      return await attempt();
    } catch (problem) {
      // Being told to slow down says nothing about an earlier try.
      if (!problem.isOutage && !(tries > 1 && problem.status === 429)) throw problem;
      await pause(500);
    }
  }
  throw new Problem(
    0,
    "No answer came, so this may or may not have been done. " +
      "Send it again from here, unchanged: it cannot be done twice.",
  );
}
