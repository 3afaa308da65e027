import type { Box } from "#lib/media/picture";

/** The picture is divided into this many places, across and down. */
const PLACES = { across: 8, down: 6 };
/** A place gets this many looks freely. Then it waits, twice as long each time, up to a limit. */
const FREE_LOOKS = 5;
const FIRST_WAIT_MS = 2000;
const MAX_WAIT_MS = 900_000;
/** A place in which nothing has moved for this long starts again. */
const FORGET_MS = 600_000;
/** A target this many times as large as any that was looked at there is something new. */
const NEW_SIZE = 2;
/** The camera's token bucket. */
const MAX_TOKENS = 20;
const TOKEN_MS = 5000;

type Place = { looks: number; lookedAtMs: number; movedAtMs: number; largestArea: number };

const areaOf = ({ width, height }: Box): number => width * height;

/**
 * Limits how often the model is asked about weak targets: exponential backoff for each place, so that a fan or a
 * curtain costs little and takes nothing from the rest of the picture, and a token bucket for the whole camera.
 */
export class WeakLookLimiter {
  readonly #places = new Map<number, Place>();
  /** The bucket is kept as the time at which it was, or would have been, empty. */
  #emptyAtMs = Number.NEGATIVE_INFINITY;

  /** Returns the target that may be looked at now, if any, and counts the look. Fresh places come first. */
  take<Target extends { box: Box }>(targets: readonly Target[], nowMs: number): Target | undefined {
    const [chosen] = targets
      .map((target) => ({ target, place: this.#placeOf(target.box, nowMs) }))
      .filter(({ target, place }) => isDue(place, nowMs) || areaOf(target.box) > NEW_SIZE * place.largestArea)
      .sort((a, b) => a.place.looks - b.place.looks || areaOf(b.target.box) - areaOf(a.target.box));
    if (!chosen || nowMs - this.#emptyAtMs < TOKEN_MS) return undefined;
    this.#emptyAtMs = Math.max(this.#emptyAtMs, nowMs - MAX_TOKENS * TOKEN_MS) + TOKEN_MS;
    const { target, place } = chosen;
    place.looks++;
    place.lookedAtMs = nowMs;
    place.largestArea = Math.max(place.largestArea, areaOf(target.box));
    return target;
  }

  /** A person was seen, so the looks were not wasted, and the next visitor must not pay for them. */
  reset(): void {
    this.#places.clear();
    this.#emptyAtMs = Number.NEGATIVE_INFINITY;
  }

  #placeOf({ x, y, width, height }: Box, nowMs: number): Place {
    const key =
      Math.floor((y + height / 2) * PLACES.down) * PLACES.across + Math.floor((x + width / 2) * PLACES.across);
    const known = this.#places.get(key);
    const isKept = known && nowMs - known.movedAtMs < FORGET_MS;
    const place = isKept ? known : { looks: 0, lookedAtMs: nowMs, movedAtMs: nowMs, largestArea: 0 };
    place.movedAtMs = nowMs;
    this.#places.set(key, place);
    return place;
  }
}

function isDue({ looks, lookedAtMs }: Place, nowMs: number): boolean {
  return looks < FREE_LOOKS || nowMs - lookedAtMs >= Math.min(MAX_WAIT_MS, FIRST_WAIT_MS * 2 ** (looks - FREE_LOOKS));
}
