// A book through time. One request brings a trade date's frames, so the slider asks the server nothing.

import { Problem, slow } from "../api.js";
import { h, patch } from "../dom.js";
import { count } from "../prices.js";
import { session } from "../session.js";
import { dateAndTime, exactTime, readTime } from "../times.js";
import { field, form, input, sayings } from "./forms.js";
import { ladder } from "./ladder.js";
import { between, withoutName } from "./quotes.js";
import { button, facts, inWords, panel, phaseBadge } from "./widgets.js";

const AROUND = 8; // events listed on each side of the current one

/** `explain` takes `{trade}` or `{order, member}`. */
export function replay(view, names, start, explain) {
  const [body, said] = [h("div.replay"), sayings()];
  const instrument = input("instrument", { list: "instruments", required: true, value: start.instrument });
  const date = input("date", { type: "date", value: session.status.trade_date, required: true });
  let player = null;

  function load({ trade, ...where }) {
    const asked = { instrument: instrument.value, date: date.value };
    player = null;
    view.load(body, "Reading the trade date from the log…", async (signal) => {
      const reel = await slow("audit/frames", { instrument: asked.instrument, ...where }, { signal });
      // What has been typed meanwhile stays.
      if (instrument.value === asked.instrument) instrument.value = reel.instrument;
      if (date.value === asked.date) date.value = reel.trade_date;
      player = playerOf(reel, load, explain);
      player.goTo({ trade, ...where });
      requestAnimationFrame(player.centre);
      return player.nodes;
    });
  }

  function go({ moment }) {
    if (!moment) return load({ date: date.value });
    const isSame = player?.reel.instrument === instrument.value && player.reel.trade_date === date.value;
    const digits = moment.replaceAll(",", "");
    const where = /^\d+$/.test(digits) ? { seq: Number(digits) } : { at: readTime(moment, date.value) };
    if (!where.seq && !where.at)
      throw new Problem(400, "Give a seq such as 1200, or a time such as 10:15:30.");
    return isSame && player.covers(where) ? player.goTo(where) : load(where);
  }

  const controls = form(
    "row padded",
    said,
    go,
    field("Instrument", instrument),
    h(
      "datalist",
      { id: "instruments" },
      names.map((value) => h("option", { value })),
    ),
    field("Trade date", date),
    field("Seq or time", input("moment", { placeholder: "The latest", value: start.seq })),
    h("button", "Go"),
  );
  load({ seq: start.seq && Number(start.seq), trade: Number(start.trade) });
  return panel("The book through time", [controls, said, body]);
}

function playerOf(reel, load, explain) {
  const frames = whole(reel.frames);
  const slider = h("input", { type: "range", max: frames.length - 1, "aria-label": "Moment", oninput: draw });
  const [state, book, events] = [h("div"), h("div"), h("ol.events")];

  const reveal = () => events.querySelector("[aria-current]").scrollIntoView({ block: "nearest" });

  function move(place) {
    slider.value = place;
    draw();
  }

  function draw() {
    const place = slider.valueAsNumber;
    const frame = frames[place];
    const { lower, upper, band_lower, band_upper } = frame.bounds ?? {};
    const time = `${dateAndTime(frame.at).slice(0, 10)} ${exactTime(frame.at)}`;
    slider.setAttribute("aria-valuetext", `Seq ${frame.seq}, ${time}`);
    patch(
      state,
      facts([
        ["After seq", count(frame.seq)],
        ["Time", time],
        ["State", frame.phase && phaseBadge(frame.phase)],
        ["Dynamic band", frame.bounds && between(band_lower, band_upper, reel.notation)],
        ["Daily limits", frame.bounds && between(lower, upper, reel.notation)],
      ]),
    );
    patch(book, ladder(frame, { notation: reel.notation, last: frame.last, lower, upper }));
    const first = Math.max(0, Math.min(place - AROUND, frames.length - 2 * AROUND - 1));
    patch(
      events,
      frames.slice(first, first + 2 * AROUND + 1).map((each, n) => entry(each, first + n, place)),
    );
    reveal();
  }

  function entry({ seq, at, type, words, trade_id, id, member }, place, current) {
    const subject = trade_id ? { trade: trade_id } : member && id && { order: id, member };
    const text = withoutName(words, reel.instrument);
    return h(
      "li",
      { key: place, class: place > current && "dim", "aria-current": place === current && "step" },
      h(
        "button.plain",
        { type: "button", tabindex: -1, title: text, onclick: () => move(place) },
        h("small", `${seq}`),
        h("small", exactTime(at).slice(0, 8)),
        h("b", inWords(type)),
        text,
      ),
      place === current && subject && button("Explain", () => explain(subject), "small", "this event"),
    );
  }

  const step = (by) => () => move(slider.valueAsNumber + by);
  return {
    reel,
    nodes: [
      h(
        "div.slider",
        reel.earlier && button("Earlier", () => load({ seq: reel.earlier }), "small", "frames"),
        button("‹", step(-1), "small", "Previous event"),
        slider,
        button("›", step(1), "small", "Next event"),
        reel.later && button("Later", () => load({ seq: reel.later }), "small", "frames"),
      ),
      state,
      h("div.frame", book, events),
    ],
    covers: ({ seq, at }) =>
      seq ? frames[0].seq <= seq && seq <= reel.until : frames[0].at <= at && at <= frames.at(-1).at,
    centre() {
      book.scrollTop = (book.scrollHeight - book.clientHeight) / 2;
      reveal();
    },
    goTo({ seq, at, trade }) {
      seq ??= trade ? frames.find((frame) => frame.trade_id === trade)?.seq : null;
      const isBy = (frame) =>
        seq ? frame.seq < seq || (frame.seq === seq && frame.type !== "bell") : !at || frame.at <= at;
      move(Math.max(0, frames.findLastIndex(isBy)));
    },
  };
}

/** The server leaves out what has not changed. */
function whole(frames) {
  const levels = (side) => side?.map(([price, size, orders]) => ({ price, size, orders }));
  let before = {};
  return frames.map(
    (frame) =>
      (before = {
        ...frame,
        bids: levels(frame.bids) ?? before.bids,
        asks: levels(frame.asks) ?? before.asks,
        implied_bids: levels(frame.implied_bids) ?? before.implied_bids,
        implied_asks: levels(frame.implied_asks) ?? before.implied_asks,
        bounds: frame.bounds ?? before.bounds,
        phase: frame.phase ?? before.phase,
      }),
  );
}
