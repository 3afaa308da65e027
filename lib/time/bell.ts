/** Lets a loop sleep until there is work. A ring while nobody waits ends the next wait at once. */
export class Bell {
  #hasRung = false;
  #wake: (() => void) | undefined;

  readonly ring = (): void => {
    this.#hasRung = true;
    this.#wake?.();
  };

  async wait(longestMs: number, signal: AbortSignal): Promise<void> {
    if (!this.#hasRung && !signal.aborted) {
      const timer = setTimeout(this.ring, longestMs);
      signal.addEventListener("abort", this.ring);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      signal.removeEventListener("abort", this.ring);
      clearTimeout(timer);
    }
    this.#hasRung = false;
  }
}
