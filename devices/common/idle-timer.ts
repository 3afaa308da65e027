/** Calls back once each time that activity is followed by a silence. Cheap enough to tell of every datagram. */
export class IdleTimer {
  readonly #silenceMs: number;
  readonly #onSilence: () => void;
  #timer: NodeJS.Timeout | undefined;
  #verdict: NodeJS.Immediate | undefined;

  constructor(silenceMs: number, onSilence: () => void) {
    this.#silenceMs = silenceMs;
    this.#onSilence = onSilence;
  }

  noteActivity(): void {
    clearImmediate(this.#verdict);
    // Timers run before input is read, so a process that stood still would take its own delay for a silence.
    this.#timer ??= setTimeout(() => {
      this.#verdict = setImmediate(this.#onSilence);
    }, this.#silenceMs);
    this.#timer.refresh();
  }

  stop(): void {
    clearTimeout(this.#timer);
    clearImmediate(this.#verdict);
    this.#timer = undefined;
  }
}
