import type { Thresholds } from "../sensitivity.ts";
import { type Area, gapAcross, gapDown, reachBeyond } from "./area.ts";
import { type Blob, merge } from "./blobs.ts";
import { isBodyLike } from "./evidence.ts";
import { Track } from "./track.ts";

/** A confirmed target may be hidden for this long and still be the same. */
const HIDDEN_MS = 6000;

const CANDIDATE_HIDDEN_MS = 450;
const HAUNTED_MS = 3000;

/** Everything that is being followed in one camera's view. */
export class Tracks {
  #tracks: Track[] = [];
  /** A fan or a screen fades in patches as it is learned, and each patch would seem to be something new. */
  #haunts: { area: Area; untilMs: number }[] = [];
  #lastId = 0;
  #main: Track | undefined;
  #isTrusting = false;

  /** `mayConfirm` says whether a track that has behaved like a person may now count as one. */
  follow(blobs: readonly Blob[], atMs: number, demands: Thresholds, mayConfirm: boolean): void {
    const free = this.#gatherPieces(blobs, atMs);
    const earlier = this.#tracks.filter(({ isConfirmed }) => !isConfirmed).map(({ blob }) => blob);
    const pairs = [];
    for (const track of this.#tracks) {
      track.age();
      for (const blob of free) {
        const fit = track.fit(blob, atMs) * (track.isConfirmed ? 4 : 1);
        if (fit > 0) pairs.push({ track, blob, fit });
      }
    }

    for (const { track, blob } of pairs.sort((a, b) => b.fit - a.fit)) {
      if (track.misses === 0 || !free.delete(blob)) continue;
      track.follow(blob, atMs);
      if (mayConfirm) track.judge(demands);
    }
    this.#endTracks(atMs);
    for (const blob of free) {
      const isTrusted = this.#isTrusting && isBodyLike(blob, demands);
      if (blob.movingCells === 0 && !isTrusted) continue;
      const parent = earlier.find(
        (other) => other.cells > blob.cells && Math.max(gapAcross(other, blob), gapDown(other, blob)) < 0,
      );
      const track = new Track(++this.#lastId, blob, atMs, this.#hauntAround(blob) ?? parent ?? blob);
      track.isConfirmed = isTrusted;
      if (isTrusted) this.#isTrusting = false;
      this.#tracks.push(track);
    }
    this.#isTrusting = false;
  }

  /** On a noisy line, what is missing from a whole picture was only ever in the torn ones. */
  dropUnseenCandidates(): void {
    this.#tracks = this.#tracks.filter(({ isConfirmed, misses }) => isConfirmed || misses === 0);
  }

  /** The largest body in the next picture, if there is one, is known to be a person's. */
  trustNextBody(): void {
    this.#isTrusting = true;
  }

  showsPerson(atMs: number): boolean {
    return this.#tracks.some(({ isConfirmed, presentAtMs }) => isConfirmed && presentAtMs === atMs);
  }

  #endTracks(atMs: number): void {
    this.#haunts = this.#haunts.filter(({ untilMs }) => atMs < untilMs);
    this.#tracks = this.#tracks.filter((track) => {
      if (!isOver(track, atMs)) return true;
      const area = track.haunt;
      if (area) this.#haunts.push({ area, untilMs: atMs + HAUNTED_MS });
      return false;
    });
  }

  #hauntAround(blob: Blob): Area | undefined {
    const haunts = [...this.#haunts.map(({ area }) => area), ...this.#tracks.map(({ haunt }) => haunt)];
    return haunts.find((area) => area && reachBeyond(blob, area) <= 1);
  }

  #gatherPieces(blobs: readonly Blob[], atMs: number): Set<Blob> {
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
    this.#haunts = [];
  }

  clear(): void {
    this.#tracks = [];
  }

  heldAreas(atMs: number): Area[] {
    return this.#tracks.filter(({ isConfirmed }) => isConfirmed).map((track) => track.heldArea(atMs));
  }

  /** Where someone is, or may be. */
  occupiedAreas(demands: Thresholds): Area[] {
    return this.#tracks
      .filter(({ isConfirmed, misses, blob }) => isConfirmed || (misses === 0 && isBodyLike(blob, demands)))
      .map(({ blob }) => blob);
  }

  /** Those worth showing, the main one first. It stays the main one unless another is much larger. */
  ranked(demands: Thresholds): Track[] {
    const weightOf = (track: Track): number =>
      track.blob.cells * (track.isConfirmed ? 4 : 1) * (track === this.#main ? 2 : 1) * (track.misses > 0 ? 0.05 : 1);
    const shown = this.#tracks.filter(
      ({ isConfirmed, misses, blob }) =>
        isConfirmed || (misses === 0 && isBodyLike(blob, demands) && blob.movingCells > 0),
    );
    [this.#main] = shown.sort((a, b) => weightOf(b) - weightOf(a));
    return shown;
  }
}

function isOver(track: Track, atMs: number): boolean {
  return track.isConfirmed ? !track.wasPresent(HIDDEN_MS, atMs) : atMs - track.seenAtMs > CANDIDATE_HIDDEN_MS;
}
