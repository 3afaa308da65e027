// People for a panning camera to follow.
import { between, seededRandom } from "./random.ts";
import { FIGURE_DISTANCE_M } from "./room/figure.ts";
import type { Figure } from "./room.ts";

/** 1.2 m/s, across the view. */
const WALKING_DEGREES_PER_SECOND = (1.2 / FIGURE_DISTANCE_M) * (180 / Math.PI);

/** Walks to this bearing, and then stands for this long. */
export type Leg = { toDegrees: number; standMs?: number };

export type Walk = { startMs: number; endMs: number; figuresAt(atMs: number): Figure[] };

/** Someone who appears at `fromDegrees`, walks the legs, and is gone after the last. */
export function walk(startMs: number, fromDegrees: number, legs: Leg[], appearance: Partial<Figure> = {}): Walk {
  let last = { atMs: startMs, degrees: fromDegrees };
  const points = [last];
  for (const { toDegrees: degrees, standMs = 0 } of legs) {
    const atMs = last.atMs + (Math.abs(degrees - last.degrees) / WALKING_DEGREES_PER_SECOND) * 1000;
    last = { atMs: atMs + standMs, degrees };
    points.push({ atMs, degrees }, last);
  }
  return {
    startMs,
    endMs: last.atMs,
    figuresAt(atMs) {
      const index = points.findIndex((point) => point.atMs > atMs);
      const [from, to] = [points[index - 1], points[index]];
      if (!from || !to) return [];
      const share = (atMs - from.atMs) / (to.atMs - from.atMs);
      return [{ ...appearance, bearingDegrees: between(from.degrees, to.degrees, share) }];
    },
  };
}

/** In from just outside the home view, then from side to side, up to 80° out, with a stop of 0.5 to 4 s at each turn. */
export function pacing(seed: number, startMs: number, turns: number): Walk {
  const side = seededRandom(seed) < 0.5 ? -1 : 1;
  const legs = Array.from({ length: turns }, (_, turn) => ({
    toDegrees: (turn % 2 ? side : -side) * between(20, 80, seededRandom(seed, turn, 1)),
    standMs: between(500, 4000, seededRandom(seed, turn, 2)),
  }));
  return walk(startMs, side * 34, legs);
}

/** A tour beyond both edges of the home view, once a minute, that leaves by a door behind the camera's reach. */
export function roundsOfTheRoom(atMs: number): Figure[] {
  return ROOM_CIRCUIT.figuresAt(atMs % 60_000);
}

export const ROOM_CIRCUIT = walk(10_000, -34, [
  { toDegrees: 55, standMs: 3000 },
  { toDegrees: 5, standMs: 2000 },
  { toDegrees: -50, standMs: 3000 },
  { toDegrees: -130 },
]);
