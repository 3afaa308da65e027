/**
 * All are counted in ticks and not by the clock, so that a process that was paused or starved raises no false fault
 * when it resumes.
 */
export type CheckTiming = { every: number; failAfter: number; silentAfter: number };

/** A health check with a failure threshold. It runs one probe at a time, and ignores a failure that does not last. */
export class HealthCheck {
  readonly #probe: () => Promise<unknown>;
  readonly #timing: CheckTiming;
  #isRunning = false;
  #ticksSinceSuccess: number;
  #ticksUnconfirmed = 0;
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
    if (this.#isRunning || this.#error) this.#ticksUnconfirmed++;
    if (this.#ticksUnconfirmed >= (this.#error ? failAfter : silentAfter))
      this.#failure = { error: this.#error ?? new Error("it does not answer") };
    if (++this.#ticksSinceSuccess >= every && !this.#isRunning) void this.#run();
  }

  /** The next tick probes. */
  probeSoon(): void {
    this.#ticksSinceSuccess = this.#timing.every;
  }

  /** A probe that waits behind work which is getting done is slow, not hung. */
  noteProgress(): void {
    if (!this.#error) this.#ticksUnconfirmed = 0;
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    try {
      await this.#probe();
      this.#ticksSinceSuccess = 0;
      this.#ticksUnconfirmed = 0;
      this.#error = undefined;
      this.#failure = undefined;
    } catch (error) {
      this.#error = error;
    }
    this.#isRunning = false;
  }
}
