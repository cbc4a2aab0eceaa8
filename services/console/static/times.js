// Every time on the page is the exchange's, wherever the reader is.

let format;
let zoneName;

export function useTimeZone(timeZone) {
  if (timeZone === zoneName) return;
  zoneName = timeZone;
  // Swedish writes 2007-06-12 10:00:00.
  format = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
}

export const millisOf = (at) => (typeof at === "number" ? at : Date.parse(`${at.slice(0, 23)}Z`));
export const dateAndTime = (at) => format.format(millisOf(at));
export const timeOf = (at) => dateAndTime(at).slice(11);
export const toTheMinute = (at) => timeOf(at).replace(/:00$/, ""); // unless it has seconds
export const exactTime = (at) => timeOf(at) + at.slice(19, 23);
export const zone = () => zoneName.split("/").pop().replaceAll("_", " ");

export function dayOf(date) {
  const style = { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" };
  return new Date(date).toLocaleDateString("en-GB", style).replace(",", "");
}

export function monthOf(date) {
  return new Date(date).toLocaleDateString("en-US", { timeZone: "UTC", month: "short", year: "numeric" });
}

/** The log's timestamp for `10:15`, `10:15:30.250` or `2007-06-12 10:15`; null if it is none of those. */
export function readTime(text, usualDate) {
  const match = /^(?:(\d{4}-\d\d-\d\d)[ T])?(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?$/.exec(text);
  if (!match) return null;
  const [, date = usualDate, hours, minutes, seconds = "00", decimals] = match;
  const wall = Date.parse(`${date}T${hours.padStart(2, "0")}:${minutes}:${seconds}Z`);
  if (Number.isNaN(wall)) return null;
  const ahead = (instant) => Date.parse(`${dateAndTime(instant).replace(" ", "T")}Z`) - instant;
  const instant = wall - ahead(wall - ahead(wall)); // twice, for the days when the clocks change
  // A time that the page shows to the millisecond must find its own event.
  return `${new Date(instant).toISOString().slice(0, 19)}.${decimals?.padEnd(9, "9") ?? "000000000"}Z`;
}
