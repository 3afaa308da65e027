// Clock recovery: when each frame was captured, by this machine's monotonic clock.

/** A jump of the camera's timestamps is taken out of the presentation time if it is larger than this. */
const JUMP_MS = 1000;
/** A frame may be shown this many frame intervals before one that was sent earlier. */
const MAX_REORDER_FRAMES = 16;
const WINDOW_MS = 3000;
/** How fast the offset may rise. It follows any crystal's drift, and hardly follows a queue. */
const MAX_SLEW = 0.002;
/** A delay that has lasted a whole window is either a queue or a wrong timestamp. */
const SUSPECT_DELAY_MS = 500;
/** Timestamps that run this much too fast, for this many windows, or that are corrected as often, are given up. */
const WRONG_RATE = { share: 0.1, times: 3, withinMs: 120_000 };
const SETTLE_MS = { min: 200, max: 2000 };

/**
 * A frame's capture time is its RTP timestamp plus an offset. No frame arrives before it was captured, so the offset is
 * the least that has been seen between the two (a minimum-delay filter). A stall delays frames without changing it, and
 * so the burst that follows keeps its spacing. RTCP's wall time is not used, since cameras' clocks are often wrong.
 */
export class CaptureClock {
  /** False while the camera may still be sending the frames that it had stored, which come faster than real time. */
  isSettled = false;
  /** The least delay in the last window, beyond the least ever seen. */
  delayMs = 0;
  readonly #ticksPerMs: number;
  readonly #queueMsSince: (sinceMs: number) => number | undefined;
  #offsetMs = Infinity;
  #startMs = 0;
  #last: { timestamp: number; ptsMs: number } | undefined;
  /** The frame that is shown last, of those that have come. */
  #latest = { ptsMs: 0, arrivalMs: 0, stepMs: 0 };
  #window = { startMs: 0, leastDelayMs: Infinity, offsetMs: Infinity };
  #delayedSinceMs: number | undefined;
  #correctionsAtMs: number[] = [];
  #fastWindows = 0;
  #repeats = 0;
  #isReordered = false;
  #usesArrival = false;

  /** `queueMsSince` measures how long video waits on the link, or is undefined while it does not know. */
  constructor(clockRate: number, queueMsSince: (sinceMs: number) => number | undefined) {
    this.#ticksPerMs = clockRate / 1000;
    this.#queueMsSince = queueMsSince;
  }

  capturedAt(ptsMs: number): number {
    return ptsMs + this.#offsetMs;
  }

  /** Takes each frame in the order of arrival, and returns its presentation time, counted from the first frame's. */
  observe(timestamp: number, arrivalMs: number): number {
    if (!this.#last) {
      this.#last = { timestamp, ptsMs: 0 };
      this.#latest.arrivalMs = this.#startMs = this.#offsetMs = arrivalMs;
      this.#window = { startMs: arrivalMs, leastDelayMs: Infinity, offsetMs: arrivalMs };
      return 0;
    }
    const ticks = (timestamp - this.#last.timestamp) | 0;
    this.#repeats = ticks === 0 ? this.#repeats + 1 : 0;
    if (this.#repeats >= WRONG_RATE.times) this.#usesArrival = true;
    let ptsMs = this.#last.ptsMs + (ticks === 0 ? 1 : ticks / this.#ticksPerMs);

    const latest = this.#latest;
    const waitedMs = Math.max(1, arrivalMs - latest.arrivalMs);
    const toleranceMs = Math.max(JUMP_MS, Math.min(MAX_REORDER_FRAMES * latest.stepMs, 10 * JUMP_MS));
    const isAhead = this.capturedAt(ptsMs) - arrivalMs > toleranceMs && ptsMs - latest.ptsMs > toleranceMs;
    // How far apart frames are is not known before the second one, which comes early from a camera with B-frames.
    const isJump = (isAhead && (latest.stepMs > 0 || ptsMs > 10 * JUMP_MS)) || latest.ptsMs - ptsMs > toleranceMs;
    if (this.#usesArrival) ptsMs = Math.max(latest.ptsMs + 1, arrivalMs - this.#offsetMs);
    else if (isJump)
      ptsMs = latest.ptsMs + Math.max(latest.stepMs, Math.min(waitedMs, arrivalMs - this.capturedAt(latest.ptsMs)), 1);

    if (ptsMs < latest.ptsMs) this.#isReordered = true;
    else {
      const stepMs = ptsMs - latest.ptsMs;
      const elapsedMs = arrivalMs - this.#startMs;
      this.isSettled ||= elapsedMs >= (waitedMs > stepMs / 2 ? SETTLE_MS.min : SETTLE_MS.max);
      // Only a frame that is shown after all before it may be moved, or B-frames would change places.
      ptsMs += this.#track(ptsMs, arrivalMs);
      this.#latest = {
        ptsMs,
        arrivalMs,
        stepMs: isJump ? latest.stepMs : Math.min(stepMs, 2 * (latest.stepMs || stepMs)),
      };
    }
    this.#last = { timestamp, ptsMs };
    return ptsMs;
  }

  /** Updates the offset, and returns the time that the camera's timestamps have left out. */
  #track(ptsMs: number, arrivalMs: number): number {
    this.#offsetMs = Math.min(this.#offsetMs, arrivalMs - ptsMs);
    const window = this.#window;
    const delayMs = arrivalMs - this.capturedAt(ptsMs);
    window.leastDelayMs = Math.min(window.leastDelayMs, delayMs);
    if (delayMs < SUSPECT_DELAY_MS) this.#delayedSinceMs = undefined;
    else this.#delayedSinceMs ??= arrivalMs;

    const windowMs = arrivalMs - window.startMs;
    if (windowMs < WINDOW_MS) return 0;
    this.#fastWindows = window.offsetMs - this.#offsetMs > WRONG_RATE.share * windowMs ? this.#fastWindows + 1 : 0;
    this.#offsetMs += Math.min(window.leastDelayMs, MAX_SLEW * WINDOW_MS);
    this.#window = { startMs: arrivalMs, leastDelayMs: Infinity, offsetMs: this.#offsetMs };

    const isLasting = arrivalMs - (this.#delayedSinceMs ?? arrivalMs) >= WINDOW_MS / 2;
    const missingMs = isLasting ? this.#missingMs(window.leastDelayMs, arrivalMs) : 0;
    this.delayMs = isLasting && missingMs === 0 ? window.leastDelayMs : 0;
    const isWrongRate = Math.max(this.#fastWindows, this.#correctionsAtMs.length) >= WRONG_RATE.times;
    this.#usesArrival ||= isWrongRate && !this.#isReordered;
    return missingMs;
  }

  /** A delay that no queue explains means that the camera paused its clock, or that the clock runs slow. */
  #missingMs(delayMs: number, nowMs: number): number {
    const queueMs = this.#queueMsSince(Math.max(this.#delayedSinceMs ?? nowMs, nowMs - 2 * WINDOW_MS));
    if (queueMs === undefined || queueMs > delayMs / 2 || delayMs < SUSPECT_DELAY_MS) return 0;
    this.#delayedSinceMs = undefined;
    this.#correctionsAtMs = [...this.#correctionsAtMs.filter((atMs) => nowMs - atMs < WRONG_RATE.withinMs), nowMs];
    return delayMs - MAX_SLEW * WINDOW_MS;
  }
}
