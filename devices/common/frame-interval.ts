/** Estimates the recent frame interval as the median of the last three, so that one outage does not distort it. */
export class FrameIntervalEstimator {
  lastMs = -Infinity;
  readonly #gapsMs = [0, 0, 0];
  #count = 0;

  get intervalMs(): number {
    const gapsMs = this.#gapsMs.slice(0, this.#count).sort((a, b) => a - b);
    return gapsMs[(gapsMs.length - 1) >> 1] ?? 0;
  }

  record(nowMs: number): void {
    if (this.lastMs > -Infinity) this.#gapsMs[this.#count++ % this.#gapsMs.length] = nowMs - this.lastMs;
    this.lastMs = nowMs;
  }
}
