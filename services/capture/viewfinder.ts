import { UserError } from "#lib/errors";
import { monotonicMs } from "#lib/time/clock";
import type { PictureReply, PictureRequest } from "#proto/capture";
import type { Frame } from "#proto/frame";
import { type Rendering, render } from "./render.ts";

/** Well within the five seconds that a caller gives a request. */
const WAIT_MS = 3000;
const FRESH_MS = 5000;
const FRESH_INTERVALS = 3;
const MAX_WAITING = 1000;
const MAX_RENDERINGS = 16;

export type ViewfinderRim = {
  camera: string;
  frameIntervalMs: () => number;
  whyNoPicture: () => string;
};

/** Holds a camera's newest picture for those who ask, and encodes it once however many they are. */
export class SnapshotCache {
  newest: Frame | undefined;
  readonly #rim: ViewfinderRim;
  readonly #renderings = new Map<string, Promise<Rendering>>();
  readonly #waiting = new Set<() => void>();
  #shownAtMs = 0;

  constructor(rim: ViewfinderRim) {
    this.#rim = rim;
  }

  show(frame: Frame, nowMs: number): void {
    this.newest = frame;
    this.#shownAtMs = nowMs;
    if (this.#renderings.size > 0) this.#renderings.clear();
    if (this.#waiting.size > 0) this.release();
  }

  /** Ends every wait. */
  release(): void {
    for (const wake of this.#waiting) wake();
  }

  /** If no other picture comes in time, the answer is the same one again, as long as that is fresh. */
  async answer(request: PictureRequest): Promise<PictureReply> {
    const askedAtMs = monotonicMs();
    const atHand = this.#fresh();
    if (!atHand || (request.afterSequence !== 0 && atHand.sequence === request.afterSequence)) await this.#next();
    const waitedMs = Math.round(monotonicMs() - askedAtMs);
    const frame = this.#fresh();
    if (!frame) throw new UserError(this.#excuse(), "unavailable");

    const key = `${request.format} ${request.maxBytes}`;
    const rendering = this.#renderings.get(key) ?? render(frame, request);
    if (this.#renderings.size < MAX_RENDERINGS) this.#renderings.set(key, rendering);
    return { ...(await rendering), waitedMs };
  }

  /** An empty room from an hour ago must not pass for the room as it is. */
  #fresh(): Frame | undefined {
    const freshMs = Math.max(FRESH_MS, FRESH_INTERVALS * this.#rim.frameIntervalMs());
    return monotonicMs() - this.#shownAtMs <= freshMs ? this.newest : undefined;
  }

  #excuse(): string {
    const since = this.newest ? `since ${new Date(this.newest.capturedAtMs).toISOString()}` : "yet";
    return `Camera ${this.#rim.camera} has given no picture ${since}. ${this.#rim.whyNoPicture()}`;
  }

  #next(): Promise<void> {
    if (this.#waiting.size >= MAX_WAITING) {
      throw new UserError(`${MAX_WAITING} viewers are waiting for this camera. Try again shortly.`, "too-many");
    }
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, WAIT_MS);
      this.#waiting.add(wake);
    });
  }
}
