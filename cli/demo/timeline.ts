import { createRoom, type RoomOptions } from "#simulator/room";
import type { Scene } from "#simulator/scene";

/** Everything that happens in the drawn rooms happens again after this long. */
const LOOP_MS = 180_000;

/** One clock for all the cameras, which starts when the system is ready, however long that took. */
export class Timeline {
  readonly #clip: Scene | undefined;
  #startedAtMs = Number.POSITIVE_INFINITY;

  constructor(clip: Scene | undefined) {
    this.#clip = clip;
  }

  start(): void {
    this.#startedAtMs = performance.now();
  }

  /** The user's clip, held at its first frame until the timeline starts. */
  get clip(): Scene | undefined {
    const clip = this.#clip;
    return clip && { render: () => clip.render(Math.max(0, this.#elapsedMs)) };
  }

  /** The time in the drawn rooms' loop. Undefined before the start, and beside a clip. */
  get storyMs(): number | undefined {
    return this.#clip || this.#elapsedMs < 0 ? undefined : this.#elapsedMs % LOOP_MS;
  }

  /** Beside a clip the rooms stay empty, so that every alarm is the clip's. */
  room(options: RoomOptions, delayMs = 0): Scene {
    const { width, height, seed, panDegrees } = options;
    const empty = { width, height, seed, panDegrees, visits: [] };
    const [waiting, playing] = [createRoom(empty), this.#clip ? undefined : createRoom({ ...empty, ...options })];
    return {
      render: (atMs) => {
        const elapsedMs = this.#elapsedMs - delayMs;
        return playing && elapsedMs >= 0 ? playing.render(elapsedMs % LOOP_MS) : waiting.render(atMs);
      },
    };
  }

  get #elapsedMs(): number {
    return performance.now() - this.#startedAtMs;
  }
}
