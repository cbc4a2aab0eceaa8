// Writes the server's decimal prices as the floor does. It counts in whole billionths, as the server does.

const ONE = 1_000_000_000n;
const EIGHTH_DIGITS = "01235678"; // a part of a 32nd is written as its first decimal
export const NONE = "–";

export function billionths(text) {
  const [whole, decimals = ""] = text.split(".");
  return BigInt(whole + decimals.padEnd(9, "0"));
}

const STYLES = {
  eighths: (whole, part) => part % (ONE / 8n) === 0n && `${whole}'${part / (ONE / 8n)}`,
  "32nds"(whole, part, decimals) {
    const [count, left] = [part / (ONE / 256n), part % (ONE / 256n)];
    const eighth = count % 8n || decimals > 5 ? EIGHTH_DIGITS[Number(count % 8n)] : "";
    return left === 0n && `${whole}-${String(count / 8n).padStart(2, "0")}${eighth}`;
  },
  "64ths"(whole, part) {
    const parts = [64n, 128n, 256n].find((each) => part % (ONE / each) === 0n);
    return parts && `${whole} ${part / (ONE / parts)}/${parts}`;
  },
};

/** A price that the notation cannot hold exactly, such as an average, stays a decimal. */
export function price(value, notation) {
  if (value === null || value === undefined) return NONE;
  const signed = typeof value === "bigint" ? value : billionths(value);
  const size = signed < 0n ? -signed : signed;
  const [whole, part] = [size / ONE, size % ONE];
  const written = STYLES[notation?.style]?.(whole, part, notation.decimals);
  const places = notation?.style === "decimal" ? notation.decimals : 0;
  const decimals = String(part).padStart(9, "0").replace(/0+$/, "").padEnd(places, "0");
  return (signed < 0n ? "-" : "") + (written || (decimals ? `${whole}.${decimals}` : whole));
}

/** To two more decimals than a price has, where the notation cannot hold it. */
export function average(value, notation) {
  if (!/\.\d{5}/.test(value ?? "") || !price(value, notation).includes(".")) return price(value, notation);
  const [exact, decimals] = [billionths(value), Math.max(notation?.decimals ?? 0, 2) + 2];
  const step = 10n ** BigInt(Math.max(0, 9 - decimals));
  return price(((exact + (exact < 0n ? -step : step) / 2n) / step) * step, notation);
}

/** Exactly, of sums of money, which have up to 18 decimals. */
export function total(texts) {
  const units = (text) => BigInt(text.split(".")[0] + (text.split(".")[1] ?? "").padEnd(18, "0"));
  const sum = texts.reduce((before, text) => before + units(text), 0n);
  const digits = String(sum < 0n ? -sum : sum).padStart(19, "0");
  return `${sum < 0n ? "-" : ""}${digits.slice(0, -18)}.${digits.slice(-18)}`.replace(/\.?0*$/, "");
}

export const direction = (value) => (!value || value === "0" ? "" : value.startsWith("-") ? "down" : "up");
export const change = (value, notation) => (direction(value) === "up" ? "+" : "") + price(value, notation);
export const count = (number) => number.toLocaleString("en-US");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

const SIGNS = { USD: "$", EUR: "€", GBP: "£", JPY: "¥", INR: "₹", KRW: "₩" };
const WITHOUT_CENTS = ["JPY", "KRW"];

/** Never rounded: `-€1,200.50`, or `-1,200.50 CHF`. */
export function money(text, currency) {
  const [whole, part = ""] = text.replace("-", "").split(".");
  const cents = part.padEnd(WITHOUT_CENTS.includes(currency) ? 0 : 2, "0");
  const digits = count(BigInt(whole)) + (cents && `.${cents}`);
  return (text.startsWith("-") ? "-" : "") + (SIGNS[currency]?.concat(digits) ?? `${digits} ${currency}`);
}
