import { monotonicMs } from "#lib/platform/time";

/** Does one piece of work, and says whether more is waiting. It must not throw. */
export type Work = (nowMs: number) => boolean;

/** Between slices the socket is read, so a backlog grows here, where it can be shed, and not in NATS. */
const SLICE_MS = 10;

/** Gives each camera that has work one turn in each round, so that overload falls on all alike. */
export class RoundRobin {
  readonly #waiting = new Set<Work>();
  #isScheduled = false;

  request(work: Work): void {
    this.#waiting.add(work);
    this.#schedule();
  }

  cancel(work: Work): void {
    this.#waiting.delete(work);
  }

  #schedule(): void {
    if (this.#isScheduled || this.#waiting.size === 0) return;
    this.#isScheduled = true;
    setImmediate(this.#runSlice);
  }

  readonly #runSlice = (): void => {
    const endMs = monotonicMs() + SLICE_MS;
    // A set is walked in the order of insertion, including what is added meanwhile.
    for (const work of this.#waiting) {
      const nowMs = monotonicMs();
      if (nowMs > endMs) break;
      this.#waiting.delete(work);
      if (work(nowMs)) this.#waiting.add(work);
    }
    this.#isScheduled = false;
    this.#schedule();
  };
}
