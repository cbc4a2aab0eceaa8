// The life of one page: whatever it started ends when the reader leaves.

import { fill, patch } from "./dom.js";
import { failed, loading } from "./parts/widgets.js";
import { session } from "./session.js";

const LONGEST_REST = 2000;

export class View {
  #life = new AbortController();
  #jobs = new WeakMap();
  signal = this.#life.signal;

  /** `restart` shows the page afresh, for when what it was built around has gone. */
  constructor(restart) {
    this.restart = () => this.signal.aborted || restart();
  }

  end() {
    this.#life.abort();
  }

  /**
   * Keeps `region` showing what `draw` gives, drawing again whenever the log has grown. In an outage the
   * last picture stays. Returns a function that draws again now.
   */
  live(region, draw) {
    let drawnAt = null;
    let isDrawing = false;
    let isWanted = false;
    let restUntil = 0; // the slower the answer, the less often it is asked for
    const refresh = async () => {
      isWanted = true;
      if (isDrawing) return;
      isDrawing = true;
      while (isWanted && !this.signal.aborted) {
        const started = performance.now();
        [isWanted, drawnAt] = [false, session.status.seq];
        try {
          patch(region, await draw());
        } catch (problem) {
          if (problem.isOutage) drawnAt = null;
          else if (!this.signal.aborted) fill(region, failed(problem));
          if (problem.status === 404) drawnAt = Infinity; // asking again would not help
        }
        restUntil = performance.now() + Math.min(4 * (performance.now() - started), LONGEST_REST);
      }
      isDrawing = false;
    };
    const onBeat = () => {
      if (session.problem) drawnAt = null;
      else if (document.hidden || isDrawing || performance.now() < restUntil) return;
      else if (drawnAt === null || drawnAt < session.status.seq) refresh();
    };
    session.addEventListener("beat", onBeat, { signal: this.signal });
    session.addEventListener("sent", refresh, { signal: this.signal }); // one's own doing shows at once
    fill(region, loading());
    refresh();
    return refresh;
  }

  /** Calls `act` with the new trade date and the old, whenever one begins. */
  onNewDate(act) {
    let last = session.status.trade_date;
    const onBeat = () => {
      if (session.status.trade_date !== last) act(session.status.trade_date, last);
      last = session.status.trade_date;
    };
    session.addEventListener("beat", onBeat, { signal: this.signal });
  }

  /** Fills `region` once, from slow work. Newer work for the same region cancels it. */
  async load(region, words, work) {
    this.#jobs.get(region)?.abort();
    const job = new AbortController();
    const signal = AbortSignal.any([job.signal, this.signal]);
    this.#jobs.set(region, job);
    fill(region, loading(words));
    try {
      const content = await work(signal);
      if (!signal.aborted) fill(region, content);
    } catch (problem) {
      if (signal.aborted) return;
      const again = () => this.load(region, words, work);
      fill(region, failed(problem, problem.isOutage || problem.status === 429 ? again : null));
      if (problem.isOutage) this.#afterOutage(signal, again);
    }
  }

  #afterOutage(signal, again) {
    let wasDown = Boolean(session.problem);
    const onBeat = () => {
      if (session.problem) wasDown = true;
      else if (wasDown) again();
    };
    session.addEventListener("beat", onBeat, { signal });
  }
}
