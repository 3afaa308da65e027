/** All in ticks, not in time, so that a process that was paused or starved blames nothing else on waking. */
export type CheckTiming = { every: number; failAfter: number; silentAfter: number };

/** Runs a probe now and then, one at a time, and tells a passing failure from one that lasts. */
export class Check {
  readonly #probe: () => Promise<unknown>;
  readonly #timing: CheckTiming;
  #isRunning = false;
  #ticksSinceSuccess: number;
  #ticksInDoubt = 0;
  #error: unknown;
  #failure: { error: unknown } | undefined;

  constructor(probe: () => Promise<unknown>, timing: CheckTiming) {
    this.#probe = probe;
    this.#timing = timing;
    this.#ticksSinceSuccess = timing.every;
  }

  /** Stands until a probe succeeds. */
  get failure(): { error: unknown } | undefined {
    return this.#failure;
  }

  tick(): void {
    const { every, failAfter, silentAfter } = this.#timing;
    if (this.#isRunning || this.#error) this.#ticksInDoubt++;
    if (this.#ticksInDoubt >= (this.#error ? failAfter : silentAfter))
      this.#failure = { error: this.#error ?? new Error("it does not answer") };
    if (++this.#ticksSinceSuccess >= every && !this.#isRunning) void this.#run();
  }

  /** The next tick probes. */
  hurry(): void {
    this.#ticksSinceSuccess = this.#timing.every;
  }

  /** A probe that waits behind work which is getting done is slow, not hung. */
  noteProgress(): void {
    if (!this.#error) this.#ticksInDoubt = 0;
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    try {
      await this.#probe();
      this.#ticksSinceSuccess = 0;
      this.#ticksInDoubt = 0;
      this.#error = undefined;
      this.#failure = undefined;
    } catch (error) {
      this.#error = error;
    }
    this.#isRunning = false;
  }
}
