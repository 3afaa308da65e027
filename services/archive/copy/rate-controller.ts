const FIRST_STEP_BYTES = 2000;
const MIN_STEP_BYTES = 1000;
const MAX_STEP_BYTES = 32_000;
/** The queueing delay that a step may add to the minimum round trip. An alarm waits about this long behind footage. */
const TARGET_QUEUE_DELAY_MS = 250;
/** The cost of NATS and TLS framing, and of the reply. */
const OVERHEAD_BYTES = 250;
/** After this much idle time, the estimate of the link is discarded. */
const RESET_AFTER_IDLE_MS = 3000;

/** Delay-based congestion control: sizes each step from the last round trip, and paces steps to stay under the cap. */
export class UploadRateController {
  readonly #bytesPerSecond: number;
  #stepBytes = FIRST_STEP_BYTES;
  #minRoundTripMs = Number.POSITIVE_INFINITY;
  #nextSendAtMs = Number.NEGATIVE_INFINITY;

  constructor(bytesPerSecond: number) {
    this.#bytesPerSecond = bytesPerSecond;
  }

  waitMs(nowMs: number): number {
    return Math.max(0, this.#nextSendAtMs - nowMs);
  }

  stepBytes(nowMs: number): number {
    if (nowMs - this.#nextSendAtMs > RESET_AFTER_IDLE_MS) this.reset();
    return Math.round(
      Math.max(MIN_STEP_BYTES, Math.min(this.#stepBytes, (this.#bytesPerSecond * TARGET_QUEUE_DELAY_MS) / 1000)),
    );
  }

  sent(bytes: number, sentAtMs: number, answeredAtMs: number): void {
    const roundTripMs = Math.max(1, answeredAtMs - sentAtMs);
    this.#minRoundTripMs = Math.min(this.#minRoundTripMs, roundTripMs);
    const fittingBytes = (bytes * (this.#minRoundTripMs + TARGET_QUEUE_DELAY_MS)) / roundTripMs;
    // A small step that was quick says little about a large one.
    const next = fittingBytes < bytes ? fittingBytes : Math.max(this.#stepBytes, Math.min(fittingBytes, 2 * bytes));
    this.#stepBytes = Math.min(next, MAX_STEP_BYTES);
    this.#nextSendAtMs = Math.max(answeredAtMs, sentAtMs + ((bytes + OVERHEAD_BYTES) * 1000) / this.#bytesPerSecond);
  }

  reset(): void {
    this.#stepBytes = FIRST_STEP_BYTES;
    this.#minRoundTripMs = Number.POSITIVE_INFINITY;
  }
}
