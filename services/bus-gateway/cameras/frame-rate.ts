/** The time between frames of late: the median of three, so that an outage is not taken for the rhythm. */
export class FrameIntervalEstimator {
  lastMs = -Infinity;
  readonly #gapsMs = [0, 0, 0];
  #beats = 0;

  get intervalMs(): number {
    const gapsMs = this.#gapsMs.slice(0, this.#beats).sort((a, b) => a - b);
    return gapsMs[(gapsMs.length - 1) >> 1] ?? 0;
  }

  beat(nowMs: number): void {
    if (this.lastMs > -Infinity) this.#gapsMs[this.#beats++ % this.#gapsMs.length] = nowMs - this.lastMs;
    this.lastMs = nowMs;
  }
}

/** Often enough to notice a dead camera within the time allowed for video loss, and to see tampering. */
const IDLE_INTERVAL_MS = 3000;
/** Shorter than any real camera's; it keeps a runaway one from flooding the bus. */
export const MIN_INTERVAL_MS = 1000 / 60;

export function wantedIntervalMs(fps: number | undefined, isNeeded: boolean): number {
  return Math.max(fps ? 1000 / fps : MIN_INTERVAL_MS, isNeeded ? 0 : IDLE_INTERVAL_MS);
}

/**
 * Holds frames to an average interval. A frame may come a little before its slot, so that a camera
 * that runs at just the wanted rate loses nothing to jitter.
 */
export class FrameRateLimiter {
  intervalMs = 0;
  #lastSlotMs = -Infinity;

  /** The earliest time at which a frame is taken. */
  get dueAtMs(): number {
    const slackMs = Math.min(500, Math.max(this.intervalMs * 0.75, 100));
    return this.#lastSlotMs + this.intervalMs - slackMs;
  }

  /** Unlike setting `intervalMs`, it forgives frames that came early. */
  change(intervalMs: number, nowMs: number): void {
    this.intervalMs = intervalMs;
    this.#lastSlotMs = Math.min(this.#lastSlotMs, nowMs);
  }

  /** Whether a frame that comes now is taken. */
  take(nowMs: number): boolean {
    if (nowMs < this.dueAtMs) return false;
    this.#lastSlotMs = Math.max(this.#lastSlotMs + this.intervalMs, nowMs);
    return true;
  }
}
