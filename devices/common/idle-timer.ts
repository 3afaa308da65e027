/**
 * An inactivity timeout: calls back once after each burst of activity. It is cheap enough to reset for every datagram.
 */
export class IdleTimer {
  readonly #silenceMs: number;
  readonly #onSilence: () => void;
  #timer: NodeJS.Timeout | undefined;
  #pendingCallback: NodeJS.Immediate | undefined;

  constructor(silenceMs: number, onSilence: () => void) {
    this.#silenceMs = silenceMs;
    this.#onSilence = onSilence;
  }

  noteActivity(): void {
    clearImmediate(this.#pendingCallback);
    // Timers run before input is read, so a stalled process would otherwise mistake its own delay for silence.
    this.#timer ??= setTimeout(() => {
      this.#pendingCallback = setImmediate(this.#onSilence);
    }, this.#silenceMs);
    this.#timer.refresh();
  }

  stop(): void {
    clearTimeout(this.#timer);
    clearImmediate(this.#pendingCallback);
    this.#timer = undefined;
  }
}
