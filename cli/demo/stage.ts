import { createRoom, type RoomOptions } from "#simulator/room";
import type { Scene } from "#simulator/scene";

/** Everything that happens in the drawn rooms happens again after this long. */
const PLAY_MS = 180_000;

/** One clock for all the cameras, which starts when the system is ready, however long that took. */
export class Stage {
  readonly #clip: Scene | undefined;
  #openedAtMs = Number.POSITIVE_INFINITY;

  constructor(clip: Scene | undefined) {
    this.#clip = clip;
  }

  open(): void {
    this.#openedAtMs = performance.now();
  }

  /** The user's clip, held at its first frame until the stage opens. */
  get clip(): Scene | undefined {
    const clip = this.#clip;
    return clip && { render: () => clip.render(Math.max(0, this.#playedMs)) };
  }

  /** Beside a clip the rooms stay empty, so that every alarm is the clip's. */
  room(options: RoomOptions, delayMs = 0): Scene {
    const { width, height, seed, panDegrees } = options;
    const empty = { width, height, seed, panDegrees, visits: [] };
    const [waiting, playing] = [createRoom(empty), this.#clip ? undefined : createRoom({ ...empty, ...options })];
    return {
      render: (atMs) => {
        const playedMs = this.#playedMs - delayMs;
        return playing && playedMs >= 0 ? playing.render(playedMs % PLAY_MS) : waiting.render(atMs);
      },
    };
  }

  get #playedMs(): number {
    return performance.now() - this.#openedAtMs;
  }
}
