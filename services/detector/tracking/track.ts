import { COLUMNS } from "../kernel.ts";
import { type Blob, type CellRect, expandRect, gapAcross, gapDown, heightOf, widthOf } from "./blobs.ts";
import { behavesLikePerson, coveredArea, type Thresholds, type TrackPoint, travelOf } from "./classifier.ts";

const MIN_POINT_INTERVAL_MS = 150;
const MAX_PATH_POINTS = 30;
const MIN_CLUTTER_POINTS = 5;
/** A target that is motionless for this long is taken for a static object. It raises a new alarm if it moves on. */
const MAX_MOTIONLESS_MS = 90_000;
/** The same limit for a target that moves but stays in one place, such as a fan that was just switched on. */
const MAX_IN_PLACE_MS = 600_000;

/** One object, followed from picture to picture. It is tentative until the classifier confirms it as a person. */
export class Track {
  readonly id: number;
  blob: Blob;
  seenAtMs: number;
  /** When it was last seen at about its full size. A box that was left behind, or a trace, is too small to count. */
  presentAtMs: number;
  misses = 0;
  isConfirmed = false;
  /** In cells a second, relative to the room, so that a pan does not count. */
  velocityX = 0;
  readonly #path: TrackPoint[];
  #initialArea: CellRect;
  #waypoint: TrackPoint;
  #movedAtMs: number;
  #absences = 0;
  /** Its usual size while on the move. */
  #bodyCells: number;

  /** `initialArea` is the blob's own area, or that of the object that it split from. */
  constructor(id: number, blob: Blob, atMs: number, initialArea: CellRect) {
    this.#initialArea = initialArea;
    this.id = id;
    this.blob = blob;
    this.seenAtMs = atMs;
    this.presentAtMs = atMs;
    this.#movedAtMs = atMs;
    this.#waypoint = { atMs, blob };
    this.#path = [this.#waypoint];
    this.#bodyCells = blob.cells;
  }

  /** The area that it covers, if it has moved for about a second without being classified as a person. */
  get clutterArea(): CellRect | undefined {
    if (this.isConfirmed || this.#path.length < MIN_CLUTTER_POINTS) return undefined;
    return coveredArea(this.#initialArea, this.#path);
  }

  /** The association score: how well a blob continues this track, or 0 if the blob is outside the gate. */
  matchScore(blob: Blob, atMs: number): number {
    const last = this.blob;
    const seconds = Math.min(3.5, (atMs - this.seenAtMs) / 1000);
    const gap = Math.max(gapAcross(last, blob), 2 * gapDown(last, blob));
    const sizeRatio = Math.min(blob.cells, last.cells) / Math.max(blob.cells, last.cells);
    const movingShare = blob.movingCells / blob.cells;
    // A brisk walk covers about a body's height in a second.
    const reach = 1 + 1.2 * Math.max(heightOf(last), heightOf(blob)) * seconds;
    const isLost = this.misses > 2 && seconds > 1.5;
    // A track that left by the side of the picture is not continued by whatever appears there later.
    if (isLost && (last.left <= 1 || last.right >= COLUMNS - 1) && Math.abs(this.velocityX) > 1) return 0;
    if (widthOf(blob) > 3 * Math.max(heightOf(blob), widthOf(last))) return 0;
    if (gap >= 0 && (isLost || gap > reach || sizeRatio < 0.25 || movingShare < 0.3 || gapDown(last, blob) > 0))
      return 0;
    const predictionError = Math.hypot(blob.x - last.x - this.velocityX * seconds, blob.y - last.y);
    const isOnTheMove = atMs - this.#waypoint.atMs < 2000 + 1000 * seconds;
    const motionWeight = isOnTheMove ? 0.1 + Math.min(0.4, movingShare) : 0.5;
    return (Math.sqrt(sizeRatio) * motionWeight) / (1 + predictionError / (widthOf(last) + reach));
  }

  /** Call it for each picture, before `update`. */
  markMissed(): void {
    this.misses++;
    this.#absences++;
  }

  update(blob: Blob, atMs: number): void {
    // A glint that goes out, and another that shows somewhere else, are two insects.
    const isElsewhere = gapAcross(this.blob, blob) >= 0 || Math.abs(blob.y - this.blob.y) > heightOf(this.blob) / 2;
    if (this.misses > 0 && blob.brighterCells > 0.9 * blob.cells && isElsewhere) this.#path.length = 0;
    const elapsedMs = Math.max(1, atMs - this.seenAtMs);
    this.velocityX += ((1000 * (blob.x - this.blob.x)) / elapsedMs - this.velocityX) * Math.min(0.7, elapsedMs / 400);
    this.blob = blob;
    this.seenAtMs = atMs;
    this.misses = 0;
    if (atMs - (this.#path.at(-1)?.atMs ?? 0) >= MIN_POINT_INTERVAL_MS) this.#path.push({ atMs, blob });
    if (this.#path.length > MAX_PATH_POINTS) this.#initialArea = this.#path.shift()?.blob ?? blob;
    if (blob.movingCells >= Math.max(3, 0.05 * blob.cells)) this.#movedAtMs = atMs;
    if (
      travelOf(this.#waypoint.blob, blob) >= Math.max(2, 0.25 * widthOf(blob)) &&
      (blob.movingCells >= 0.1 * blob.cells || blob.cells > 0.7 * this.#bodyCells)
    ) {
      this.#waypoint = { atMs, blob };
      this.#bodyCells += 0.3 * (blob.cells - this.#bodyCells);
    }
    const isWhole = blob.cells >= (this.#movedAtMs === atMs ? 0.12 : 0.25) * this.#bodyCells;
    if (isWhole && atMs - this.#movedAtMs < MAX_MOTIONLESS_MS && atMs - this.#waypoint.atMs < MAX_IN_PLACE_MS) {
      this.presentAtMs = atMs;
      this.#absences = 0;
    }
  }

  classify(thresholds: Thresholds): void {
    this.isConfirmed ||= behavesLikePerson(this.#path, this.#initialArea, thresholds);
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

  /** Where the background must not be updated. What stays behind while the rest walks on is not the person. */
  frozenArea(atMs: number): CellRect {
    if (this.#isWalking(atMs)) return this.blob.moving;
    const area = { ...this.#waypoint.blob };
    expandRect(area, this.blob.left, this.blob.top, this.blob.right, this.blob.bottom);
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
    this.#initialArea = this.blob;
    this.#waypoint = { ...this.#waypoint, blob: turned(this.#waypoint.blob) };
    for (const point of this.#path) point.blob = turned(point.blob);
  }
}
