// Follows movement that is too small, too faint or too stationary for the classifier, so that the model can be asked.
import { type Blob, gapAcross, gapDown, heightOf } from "./blobs.ts";

export type WeakTrack = {
  id: number;
  blob: Blob;
  seenAtMs: number;
  /** Its last few blobs, oldest first. */
  path: Blob[];
  /** Where it was when it last moved by a cell. */
  waypoint: Blob;
  /** When it was last taken for a person. */
  personAtMs: number;
};

const MAX_PATH_POINTS = 6;
const MAX_MISSED_MS = { tentative: 1000, person: 3000 };
/** Leaves may take over a person's track, so the model's word lasts only this long. */
const PERSON_MS = 20_000;

export const isPersonAt = ({ personAtMs }: WeakTrack, atMs: number): boolean => atMs - personAtMs < PERSON_MS;

/** Nearest-neighbour tracking of the blobs that a lower threshold finds. */
export class WeakTargetTracker {
  tracks: WeakTrack[] = [];

  /** Returns whether a track in which the model has seen a person moved on. */
  update(blobs: readonly Blob[], atMs: number, nextId: () => number): boolean {
    const free = new Set(blobs);
    let hasPersonMoved = false;
    for (const track of this.tracks) {
      const blob = nearestTo(track, free, atMs);
      if (!blob) continue;
      free.delete(blob);
      Object.assign(track, { blob, seenAtMs: atMs });
      track.path = [...track.path.slice(1 - MAX_PATH_POINTS), blob];
      if (distanceOf(track.waypoint, blob) < 1) continue;
      track.waypoint = blob;
      hasPersonMoved ||= isPersonAt(track, atMs);
    }
    this.tracks = this.tracks.filter(
      (track) => atMs - track.seenAtMs <= MAX_MISSED_MS[isPersonAt(track, atMs) ? "person" : "tentative"],
    );
    for (const blob of free) {
      const personAtMs = Number.NEGATIVE_INFINITY;
      this.tracks.push({ id: nextId(), blob, seenAtMs: atMs, path: [blob], waypoint: blob, personAtMs });
    }
    return hasPersonMoved;
  }
}

const distanceOf = (a: Blob, b: Blob): number => Math.hypot(a.x - b.x, a.y - b.y);

function nearestTo({ blob: last, seenAtMs }: WeakTrack, blobs: Set<Blob>, atMs: number): Blob | undefined {
  // A walk covers about a body's height in a second.
  const reach = 1 + (heightOf(last) * Math.min(2000, atMs - seenAtMs)) / 1000;
  return [...blobs]
    .filter((blob) => gapAcross(last, blob) <= reach && gapDown(last, blob) <= 1)
    .sort((a, b) => distanceOf(last, a) - distanceOf(last, b))[0];
}
