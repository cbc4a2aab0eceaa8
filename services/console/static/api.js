// Requests to the server that served the page. The secret goes in a header, and lasts as long as the tab.

const STORED = "limitup.secret";
const PATIENCE = 15_000;

export const secret = {
  get: () => sessionStorage.getItem(STORED),
  set: (value) => sessionStorage.setItem(STORED, value),
  forget: () => sessionStorage.clear(),
};

/** The status is 0 if no answer came. */
export class Problem extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
    this.isOutage = [0, 502, 503, 504].includes(status);
  }
}

export const pause = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

export function newKey(bytes = 16) {
  const random = crypto.getRandomValues(new Uint8Array(bytes));
  return Array.from(random, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Parameters that are blank are left out, and a list repeats its name. */
export function withQuery(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  const text = new URLSearchParams(pairs.filter(([, value]) => (value ?? "") !== "")).toString();
  return text ? `${path}?${text}` : path;
}

export async function request(path, query, options = {}) {
  const { body, headers, as = secret.get(), read = "json", signal = AbortSignal.timeout(PATIENCE) } = options;
  try {
    const response = await fetch(withQuery(`v1/${path}`, query), {
      method: body ? "POST" : "GET",
      headers: { Authorization: `Bearer ${as}`, ...headers },
      body: body && JSON.stringify(body),
      credentials: "omit",
      signal,
    });
    if (response.ok) return await response[read]();
    const { message } = await response.json().catch(() => ({}));
    throw new Problem(response.status, message ?? `The server answered ${response.status}`);
  } catch (error) {
    if (error instanceof Problem || error.name === "AbortError") throw error;
    throw new Problem(0, "The server cannot be reached");
  }
}

/** The items of every page of a list. */
export async function all(path, query = {}) {
  const page = await request(path, { limit: 1000, ...query });
  return page.next ? [...page.items, ...(await all(path, { ...query, after: page.next }))] : page.items;
}

const lanes = new Map();

/** For routes that start a process. Each lane of a tab asks for one at a time, so few wait on the server. */
export function slow(path, query, { lane = "reading", ...options }) {
  const turn = (lanes.get(lane) ?? Promise.resolve()).then(async () => {
    for (let tries = 1; ; tries++) {
      try {
        return await request(path, query, options);
      } catch (problem) {
        if (problem.status !== 429 || tries === 20) throw problem;
        await pause(1000);
      }
    }
  });
  lanes.set(
    lane,
    turn.catch(() => pause(200)), // the server needs a moment to see that a request was given up
  );
  return turn;
}

/** A slow route's JSON Lines. */
export async function lines(path, query, signal) {
  const text = await slow(path, query, { read: "text", signal });
  return text.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));
}

export async function download(name, path, query, signal) {
  const address = URL.createObjectURL(await slow(path, query, { read: "blob", signal }));
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
