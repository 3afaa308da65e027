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

/** A burst after a hiccup fits in this many. */
const MAX_WAITING = 16;
/** To wait longer than this is overload. */
const MAX_WAIT_MS = 500;

/** One camera's frames that await decoding. Under overload the newest wins. */
export class DecodeQueue<Item> {
  /** How long the oldest frame had waited, the last time that one was taken. */
  lastWaitMs = 0;
  readonly #waiting: { item: Item; sinceMs: number }[] = [];
  readonly #onShed: (count: number) => void;

  constructor(onShed: (count: number) => void) {
    this.#onShed = onShed;
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0;
  }

  has(item: Item): boolean {
    return this.#waiting.some((entry) => entry.item === item);
  }

  add(item: Item, nowMs: number): void {
    if (this.#waiting.push({ item, sinceMs: nowMs }) > MAX_WAITING) this.#keepNewest();
  }

  take(nowMs: number): Item | undefined {
    this.lastWaitMs = nowMs - (this.#waiting[0]?.sinceMs ?? nowMs);
    if (this.lastWaitMs > MAX_WAIT_MS) this.#keepNewest();
    return this.#waiting.shift()?.item;
  }

  #keepNewest(): void {
    const shed = this.#waiting.splice(0, this.#waiting.length - 1);
    if (shed.length > 0) this.#onShed(shed.length);
  }
}
