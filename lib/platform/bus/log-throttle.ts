/**
 * Rate-limits a log. It writes the first error at once, and then at most one in each interval: the latest, with a count
 * of those that it stands for.
 */
export class LogThrottle {
  readonly #intervalMs: number;
  readonly #write: (error: unknown, count: number) => void;
  #timer: NodeJS.Timeout | undefined;
  #latest: unknown;
  #count = 0;

  constructor(intervalMs: number, write: (error: unknown, count: number) => void) {
    this.#intervalMs = intervalMs;
    this.#write = write;
  }

  record(error: unknown): void {
    this.#latest = error;
    this.#count++;
    if (!this.#timer) this.flush();
  }

  /** Writes the error that is pending, if there is one. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#count === 0) return;
    this.#write(this.#latest, this.#count);
    this.#latest = undefined;
    this.#count = 0;
    this.#timer = setTimeout(() => this.flush(), this.#intervalMs).unref();
  }
}
