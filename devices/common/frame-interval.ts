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
