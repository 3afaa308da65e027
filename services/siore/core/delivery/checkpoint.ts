import { pause, retry } from "#lib/platform/retry";
import type { Progress, Queue, Queues } from "./queues.ts";

const SAVE_AT_MOST_EVERY_MS = 100;

/** A destination's progress, saved behind the deliveries so that they never wait for the disk. */
export class Checkpoint {
  readonly #id: string;
  readonly #queues: Queues;
  readonly #signal: AbortSignal;
  #progress: Progress;
  #saved: Progress;
  #isSaving = false;

  constructor(queue: Queue, queues: Queues, signal: AbortSignal) {
    const { id, resyncsAsked: _, subscription: __, lastTest: ___, ...progress } = queue;
    this.#id = id;
    this.#queues = queues;
    this.#signal = signal;
    this.#progress = progress;
    this.#saved = progress;
  }

  get progress(): Readonly<Progress> {
    return this.#progress;
  }

  note(news: Partial<Progress>): void {
    this.#progress = { ...this.#progress, ...news };
    if (!this.#isSaving) void this.#keepSaving();
  }

  async save(): Promise<void> {
    const progress = this.#progress;
    if (progress !== this.#saved) await this.#queues.save(this.#id, progress);
    this.#saved = progress;
  }

  async #keepSaving(): Promise<void> {
    const signal = this.#signal;
    this.#isSaving = true;
    while (this.#progress !== this.#saved && !signal.aborted) {
      await pause(SAVE_AT_MOST_EVERY_MS, signal);
      await retry(() => this.save(), { signal }).catch(() => undefined);
    }
    this.#isSaving = false;
  }
}
