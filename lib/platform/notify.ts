/**
 * An auto-reset event, which lets one loop sleep until there is work. A notification that arrives while nothing waits
 * ends the next wait at once.
 */
export class Notify {
  #isNotified = false;
  #wake: (() => void) | undefined;

  readonly notify = (): void => {
    this.#isNotified = true;
    this.#wake?.();
  };

  async wait(timeoutMs: number, signal: AbortSignal): Promise<void> {
    if (!this.#isNotified && !signal.aborted) {
      const timer = setTimeout(this.notify, timeoutMs);
      signal.addEventListener("abort", this.notify);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      signal.removeEventListener("abort", this.notify);
      clearTimeout(timer);
    }
    this.#isNotified = false;
  }
}
