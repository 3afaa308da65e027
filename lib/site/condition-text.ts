/** The first update waits this long after the raise. Each later one waits twice as long, up to its kind's limit. */
const FIRST_WAIT_MS = 2000;
const MAX_WAIT_MS = { wording: 60_000, figures: 600_000 };

const wordingOf = (text: string): string => text.replace(/\d+(\.\d+)?/g, "#");

/**
 * Rate-limits the updates of one standing condition's text, by exponential backoff. New figures and new wording
 * back off apart, so that a count which never rests does not delay the news of another cause.
 */
export class TextUpdateLimiter {
  readonly #updates = { wording: 0, figures: 0 };
  #sentAtMs: number;

  constructor(raisedAtMs: number) {
    this.#sentAtMs = raisedAtMs;
  }

  /** Returns 0, and counts the update, if it may go now; else how long it must wait. */
  request(sent: string, wanted: string, nowMs: number): number {
    const change = wordingOf(sent) === wordingOf(wanted) ? "figures" : "wording";
    const dueMs = this.#sentAtMs + Math.min(MAX_WAIT_MS[change], FIRST_WAIT_MS * 2 ** this.#updates[change]);
    if (nowMs < dueMs) return dueMs - nowMs;
    this.#updates[change]++;
    this.#sentAtMs = nowMs;
    return 0;
  }
}
