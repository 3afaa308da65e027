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
