import { atNextTick, isOnGrid } from "./ticks.ts";

/** A disposer: it stops or releases whatever returned it. */
export type Stop = () => void | Promise<void>;

/** Runs the work on a timer, until stopped. Timers are coalesced, so the first run may come before a whole interval. */
export function every(intervalMs: number, work: () => void): Stop {
  if (!isOnGrid(intervalMs)) {
    const timer = setInterval(work, intervalMs);
    return () => clearInterval(timer);
  }
  const tick = (): void => {
    cancel = atNextTick(intervalMs, tick);
    work();
  };
  let cancel = atNextTick(intervalMs, tick);
  return () => cancel();
}

/** Collects disposers and runs them in reverse order, so that nothing outlives what it depends on. */
export class CleanupStack {
  readonly #stops: Stop[] = [];
  readonly #onError: (error: unknown) => void;

  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  readonly add = (stop: Stop): void => {
    this.#stops.push(stop);
  };

  readonly run = async (): Promise<void> => {
    for (let stop = this.#stops.pop(); stop; stop = this.#stops.pop()) {
      try {
        await stop();
      } catch (error) {
        this.#onError(error);
      }
    }
  };
}
