// Load shedding: a bounded queue for each camera, and a fair scheduler over the queues. The wait that is measured here
// also drives the gateway's backpressure (services/bus-gateway/cameras/frame-publisher.ts).
import { monotonicMs } from "#lib/platform/time";

/** This is enough for the burst that follows a brief stall. */
const MAX_QUEUED_FRAMES = 16;
/** A longer wait means overload. */
const MAX_WAIT_MS = 500;

/** One camera's frames that await decoding. Under overload it drops all but the newest. */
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

  enqueue(item: Item, nowMs: number): void {
    if (this.#waiting.push({ item, sinceMs: nowMs }) > MAX_QUEUED_FRAMES) this.#keepNewest();
  }

  dequeue(nowMs: number): Item | undefined {
    this.lastWaitMs = nowMs - (this.#waiting[0]?.sinceMs ?? nowMs);
    if (this.lastWaitMs > MAX_WAIT_MS) this.#keepNewest();
    return this.#waiting.shift()?.item;
  }

  #keepNewest(): void {
    const shed = this.#waiting.splice(0, this.#waiting.length - 1);
    if (shed.length > 0) this.#onShed(shed.length);
  }
}

/** Decodes one frame, and returns whether more are waiting. It must not throw. */
export type DecodeStep = (nowMs: number) => boolean;

/** Between slices the socket is read, so a backlog grows here, where it can be shed, and not in NATS. */
const SLICE_MS = 10;

/** Decodes one frame of each camera in turn, so that one busy camera cannot starve the others. */
export class RoundRobinScheduler {
  readonly #waiting = new Set<DecodeStep>();
  #isScheduled = false;

  request(step: DecodeStep): void {
    this.#waiting.add(step);
    this.#schedule();
  }

  cancel(step: DecodeStep): void {
    this.#waiting.delete(step);
  }

  #schedule(): void {
    if (this.#isScheduled || this.#waiting.size === 0) return;
    this.#isScheduled = true;
    setImmediate(this.#runSlice);
  }

  readonly #runSlice = (): void => {
    const endMs = monotonicMs() + SLICE_MS;
    // A set is walked in the order of insertion, including what is added meanwhile.
    for (const step of this.#waiting) {
      const nowMs = monotonicMs();
      if (nowMs > endMs) break;
      this.#waiting.delete(step);
      if (step(nowMs)) this.#waiting.add(step);
    }
    this.#isScheduled = false;
    this.#schedule();
  };
}
