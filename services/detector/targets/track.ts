import { COLUMNS } from "../cells/kernel.ts";
import type { Thresholds } from "../sensitivity.ts";
import { type Area, gapAcross, gapDown, heightOf, stretchOver, widthOf } from "./area.ts";
import type { Blob } from "./blobs.ts";
import { behavesLikePerson, groundOf, type TrackPoint, travelOf } from "./evidence.ts";

const GLIMPSE_MS = 150;
const MAX_PATH = 30;
const HAUNTING_GLIMPSES = 5;
/** Someone who does not stir for this long is taken for furniture, and raises a new alarm by moving on. */
const MOTIONLESS_MS = 90_000;
/** The same for something that stirs but stays in one place, as a fan does that was just switched on. */
const ROOTED_MS = 600_000;

/** One thing, followed from picture to picture. */
export class Track {
  readonly id: number;
  blob: Blob;
  seenAtMs: number;
  /** When it last looked like the whole of what it was. A box left behind, or a trace, does not. */
  presentAtMs: number;
  misses = 0;
  isConfirmed = false;
  /** Cells a second, against the room. */
  velocityX = 0;
  readonly #path: TrackPoint[];
  #birthplace: Area;
  #waypoint: TrackPoint;
  #stirredAtMs: number;
  #absences = 0;
  /** Its usual size while on the move. */
  #bodyCells: number;

  /** `birthplace` is its own area, or that of the thing that it split from. */
  constructor(id: number, blob: Blob, atMs: number, birthplace: Area) {
    this.#birthplace = birthplace;
    this.id = id;
    this.blob = blob;
    this.seenAtMs = atMs;
    this.presentAtMs = atMs;
    this.#stirredAtMs = atMs;
    this.#waypoint = { atMs, blob };
    this.#path = [this.#waypoint];
    this.#bodyCells = blob.cells;
  }

  /** Its ground, if it has stirred for a second or so without passing for a person. */
  get haunt(): Area | undefined {
    if (this.isConfirmed || this.#path.length < HAUNTING_GLIMPSES) return undefined;
    return groundOf(this.#birthplace, this.#path);
  }

  /** How well a blob continues this track; 0 if it cannot. */
  fit(blob: Blob, atMs: number): number {
    const last = this.blob;
    const seconds = Math.min(3.5, (atMs - this.seenAtMs) / 1000);
    const gap = Math.max(gapAcross(last, blob), 2 * gapDown(last, blob));
    const likeness = Math.min(blob.cells, last.cells) / Math.max(blob.cells, last.cells);
    const movingShare = blob.movingCells / blob.cells;
    // A brisk walk covers about a body's height in a second.
    const reach = 1 + 1.2 * Math.max(heightOf(last), heightOf(blob)) * seconds;
    const isLost = this.misses > 2 && seconds > 1.5;
    // Whoever walked out of the picture is not whatever turns up there later.
    if (isLost && (last.left <= 1 || last.right >= COLUMNS - 1) && Math.abs(this.velocityX) > 1) return 0;
    if (widthOf(blob) > 3 * Math.max(heightOf(blob), widthOf(last))) return 0;
    if (gap >= 0 && (isLost || gap > reach || likeness < 0.25 || movingShare < 0.3 || gapDown(last, blob) > 0))
      return 0;
    const miss = Math.hypot(blob.x - last.x - this.velocityX * seconds, blob.y - last.y);
    const isOnTheMove = atMs - this.#waypoint.atMs < 2000 + 1000 * seconds;
    const liveliness = isOnTheMove ? 0.1 + Math.min(0.4, movingShare) : 0.5;
    return (Math.sqrt(likeness) * liveliness) / (1 + miss / (widthOf(last) + reach));
  }

  /** Call it for each picture, before `follow`. */
  age(): void {
    this.misses++;
    this.#absences++;
  }

  follow(blob: Blob, atMs: number): void {
    // A glint that goes out, and another that shows somewhere else, are two insects.
    const isElsewhere = gapAcross(this.blob, blob) >= 0 || Math.abs(blob.y - this.blob.y) > heightOf(this.blob) / 2;
    if (this.misses > 0 && blob.brighterCells > 0.9 * blob.cells && isElsewhere) this.#path.length = 0;
    const elapsedMs = Math.max(1, atMs - this.seenAtMs);
    this.velocityX += ((1000 * (blob.x - this.blob.x)) / elapsedMs - this.velocityX) * Math.min(0.7, elapsedMs / 400);
    this.blob = blob;
    this.seenAtMs = atMs;
    this.misses = 0;
    if (atMs - (this.#path.at(-1)?.atMs ?? 0) >= GLIMPSE_MS) this.#path.push({ atMs, blob });
    if (this.#path.length > MAX_PATH) this.#birthplace = this.#path.shift()?.blob ?? blob;
    if (blob.movingCells >= Math.max(3, 0.05 * blob.cells)) this.#stirredAtMs = atMs;
    if (
      travelOf(this.#waypoint.blob, blob) >= Math.max(2, 0.25 * widthOf(blob)) &&
      (blob.movingCells >= 0.1 * blob.cells || blob.cells > 0.7 * this.#bodyCells)
    ) {
      this.#waypoint = { atMs, blob };
      this.#bodyCells += 0.3 * (blob.cells - this.#bodyCells);
    }
    const isWhole = blob.cells >= (this.#stirredAtMs === atMs ? 0.12 : 0.25) * this.#bodyCells;
    if (isWhole && atMs - this.#stirredAtMs < MOTIONLESS_MS && atMs - this.#waypoint.atMs < ROOTED_MS) {
      this.presentAtMs = atMs;
      this.#absences = 0;
    }
  }

  judge(demands: Thresholds): void {
    this.isConfirmed ||= behavesLikePerson(this.#path, this.#birthplace, demands);
  }

  /** Whether it is a person who has been in view within the last `ms`, or else within the last two pictures. */
  wasPresent(ms: number, atMs: number): boolean {
    return this.isConfirmed && (atMs - this.presentAtMs < ms || this.#absences <= 2);
  }

  /** Someone who is standing may show as several pieces, all within the place that they walked to. */
  owns(piece: Blob, atMs: number): boolean {
    const { left, right, top, bottom } = this.#waypoint.blob;
    return !this.#isWalking(atMs) && piece.x > left && piece.x < right && piece.y > top && piece.y < bottom;
  }

  /** Where the room must not be learned. What stays behind while the rest walks on is not the person. */
  heldArea(atMs: number): Area {
    if (this.#isWalking(atMs)) return this.blob.moving;
    const area = { ...this.#waypoint.blob };
    stretchOver(area, this.blob.left, this.blob.top, this.blob.right, this.blob.bottom);
    return area;
  }

  #isWalking(atMs: number): boolean {
    return atMs - this.#waypoint.atMs < 700 && this.blob.movingCells >= 0.1 * this.blob.cells;
  }

  /** The view has turned: `move` gives each old column's new place. */
  turn(move: (column: number) => number): void {
    const turned = (blob: Blob): Blob => ({
      ...blob,
      left: move(blob.left),
      right: move(blob.right),
      x: move(blob.x),
      moving: { ...blob.moving, left: move(blob.moving.left), right: move(blob.moving.right) },
    });
    this.blob = turned(this.blob);
    this.#birthplace = this.blob;
    this.#waypoint = { ...this.#waypoint, blob: turned(this.#waypoint.blob) };
    for (const glimpse of this.#path) glimpse.blob = turned(glimpse.blob);
  }
}
