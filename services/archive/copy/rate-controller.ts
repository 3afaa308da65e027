const FIRST_STEP_BYTES = 2000;
const MIN_STEP_BYTES = 1000;
const MAX_STEP_BYTES = 32_000;
/** What a step may add to the quickest round trip, and so about the longest that an alarm waits behind it. */
const QUEUE_MS = 250;
/** NATS and TLS framing, and the reply. */
const OVERHEAD_BYTES = 250;
/** After this long, what was learnt of the link no longer holds. */
const FORGET_AFTER_MS = 3000;

/** Sizes each step from how long the last one took, and spaces the steps to stay under the cap. */
export class UploadRateController {
  readonly #bytesPerSecond: number;
  #stepBytes = FIRST_STEP_BYTES;
  #quickestMs = Number.POSITIVE_INFINITY;
  #freeAtMs = Number.NEGATIVE_INFINITY;

  constructor(bytesPerSecond: number) {
    this.#bytesPerSecond = bytesPerSecond;
  }

  waitMs(nowMs: number): number {
    return Math.max(0, this.#freeAtMs - nowMs);
  }

  stepBytes(nowMs: number): number {
    if (nowMs - this.#freeAtMs > FORGET_AFTER_MS) this.forget();
    return Math.round(Math.max(MIN_STEP_BYTES, Math.min(this.#stepBytes, (this.#bytesPerSecond * QUEUE_MS) / 1000)));
  }

  sent(bytes: number, sentAtMs: number, answeredAtMs: number): void {
    const tookMs = Math.max(1, answeredAtMs - sentAtMs);
    this.#quickestMs = Math.min(this.#quickestMs, tookMs);
    const fitting = (bytes * (this.#quickestMs + QUEUE_MS)) / tookMs;
    // A small step that was quick says little about a large one.
    const next = fitting < bytes ? fitting : Math.max(this.#stepBytes, Math.min(fitting, 2 * bytes));
    this.#stepBytes = Math.min(next, MAX_STEP_BYTES);
    this.#freeAtMs = Math.max(answeredAtMs, sentAtMs + ((bytes + OVERHEAD_BYTES) * 1000) / this.#bytesPerSecond);
  }

  forget(): void {
    this.#stepBytes = FIRST_STEP_BYTES;
    this.#quickestMs = Number.POSITIVE_INFINITY;
  }
}
