import { type Blob, type CellRect, merge, overhang, overlaps } from "./blobs.ts";
import { isBodyLike, type Thresholds } from "./classifier.ts";
import { Track } from "./track.ts";

/** A confirmed target may be hidden for this long and still be the same. */
const MAX_OCCLUDED_MS = 6000;

const MAX_TENTATIVE_MISSED_MS = 450;
const CLUTTER_MS = 3000;

/** Multi-object tracking for one camera, with greedy association of blobs to tracks. Confirmed tracks have priority. */
export class MultiObjectTracker {
  #tracks: Track[] = [];
  /** A clutter map. A fan or a screen fades in patches as it is learned, and each patch would seem a new object. */
  #clutterAreas: { area: CellRect; untilMs: number }[] = [];
  #lastId = 0;
  #main: Track | undefined;
  #confirmsNextBody = false;

  /** `mayConfirm` says whether a track that has behaved like a person may now count as one. */
  update(blobs: readonly Blob[], atMs: number, thresholds: Thresholds, mayConfirm: boolean): void {
    const free = this.#mergeFragments(blobs, atMs);
    const earlier = this.#tracks.filter(({ isConfirmed }) => !isConfirmed).map(({ blob }) => blob);
    const pairs = [];
    for (const track of this.#tracks) {
      track.markMissed();
      for (const blob of free) {
        const matchScore = track.matchScore(blob, atMs) * (track.isConfirmed ? 4 : 1);
        if (matchScore > 0) pairs.push({ track, blob, matchScore });
      }
    }

    for (const { track, blob } of pairs.sort((a, b) => b.matchScore - a.matchScore)) {
      if (track.misses === 0 || !free.delete(blob)) continue;
      track.update(blob, atMs);
      if (mayConfirm) track.classify(thresholds);
    }
    this.#endTracks(atMs);
    for (const blob of free) {
      const isPreconfirmed = this.#confirmsNextBody && isBodyLike(blob, thresholds);
      if (blob.movingCells === 0 && !isPreconfirmed) continue;
      const parent = earlier.find((other) => other.cells > blob.cells && overlaps(other, blob));
      const track = new Track(this.nextId(), blob, atMs, this.#clutterAreaAround(blob) ?? parent ?? blob);
      track.isConfirmed = isPreconfirmed;
      if (isPreconfirmed) this.#confirmsNextBody = false;
      this.#tracks.push(track);
    }
    this.#confirmsNextBody = false;
  }

  readonly nextId = (): number => ++this.#lastId;

  /** The model has seen a person in this area, so the largest body in it counts as one. */
  confirmIn(area: CellRect, thresholds: Thresholds): void {
    const [body] = this.#tracks
      .filter(({ misses, blob }) => misses === 0 && overlaps(blob, area) && isBodyLike(blob, thresholds))
      .sort((a, b) => b.blob.cells - a.blob.cells);
    if (body) body.isConfirmed = true;
  }

  /** On a noisy line, a tentative track that is missing from a clean picture came from the corrupt ones. */
  dropMissedTentativeTracks(): void {
    this.#tracks = this.#tracks.filter(({ isConfirmed, misses }) => isConfirmed || misses === 0);
  }

  /** After a restart, the largest body in the next picture, if there is one, is confirmed at once. */
  confirmNextBody(): void {
    this.#confirmsNextBody = true;
  }

  showsPerson(atMs: number): boolean {
    return this.#tracks.some(({ isConfirmed, presentAtMs }) => isConfirmed && presentAtMs === atMs);
  }

  #endTracks(atMs: number): void {
    this.#clutterAreas = this.#clutterAreas.filter(({ untilMs }) => atMs < untilMs);
    this.#tracks = this.#tracks.filter((track) => {
      if (!hasExpired(track, atMs)) return true;
      const area = track.clutterArea;
      if (area) this.#clutterAreas.push({ area, untilMs: atMs + CLUTTER_MS });
      return false;
    });
  }

  #clutterAreaAround(blob: Blob): CellRect | undefined {
    const clutterAreas = [
      ...this.#clutterAreas.map(({ area }) => area),
      ...this.#tracks.map(({ clutterArea }) => clutterArea),
    ];
    return clutterAreas.find((area) => area && overhang(blob, area) <= 1);
  }

  #mergeFragments(blobs: readonly Blob[], atMs: number): Set<Blob> {
    const gathered = new Set(blobs);
    for (const track of this.#tracks) {
      if (!track.isConfirmed) continue;
      const [body, ...pieces] = [...gathered].filter((blob) => track.owns(blob, atMs));
      if (!body) continue;
      for (const piece of pieces) {
        merge(body, piece);
        gathered.delete(piece);
      }
    }
    return gathered;
  }

  turn(move: (column: number) => number): void {
    for (const track of this.#tracks) track.turn(move);
    this.#clutterAreas = [];
  }

  clear(): void {
    this.#tracks = [];
  }

  frozenAreas(atMs: number): CellRect[] {
    return this.#tracks.filter(({ isConfirmed }) => isConfirmed).map((track) => track.frozenArea(atMs));
  }

  /** Where someone is, or may be. */
  occupiedAreas(thresholds: Thresholds): CellRect[] {
    return this.#tracks
      .filter(({ isConfirmed, misses, blob }) => isConfirmed || (misses === 0 && isBodyLike(blob, thresholds)))
      .map(({ blob }) => blob);
  }

  /** Returns the tracks to publish, the main one first. It stays the main one unless another is much larger. */
  ranked(thresholds: Thresholds): Track[] {
    const weightOf = (track: Track): number =>
      track.blob.cells * (track.isConfirmed ? 4 : 1) * (track === this.#main ? 2 : 1) * (track.misses > 0 ? 0.05 : 1);
    const shown = this.#tracks.filter(
      ({ isConfirmed, misses, blob }) =>
        isConfirmed || (misses === 0 && isBodyLike(blob, thresholds) && blob.movingCells > 0),
    );
    [this.#main] = shown.sort((a, b) => weightOf(b) - weightOf(a));
    return shown;
  }
}

function hasExpired(track: Track, atMs: number): boolean {
  return track.isConfirmed ? !track.wasPresent(MAX_OCCLUDED_MS, atMs) : atMs - track.seenAtMs > MAX_TENTATIVE_MISSED_MS;
}
