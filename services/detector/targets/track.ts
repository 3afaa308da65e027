import { type Area, gapAcross, gapDown, heightOf, widthOf } from "./area.ts";
import type { Blob } from "./blobs.ts";
import { behavesLikePerson, type Demands, type Glimpse, travelOf } from "./evidence.ts";

const GLIMPSE_MS = 150;
const LONGEST_PATH = 30;
/** Someone who does not stir for this long is taken for furniture, and raises a new alarm by moving on. */
const MOTIONLESS_MS = 90_000;
/** The same for something that stirs but stays in one place, as a fan does that was just switched on. */
const ROOTED_MS = 600_000;

/** One thing, followed from picture to picture. */
export class Track {
  readonly id: number;
  blob: Blob;
  seenAtMs: number;
  misses = 0;
  isConfirmed = false;
  /** Cells a second, against the room. */
  velocityX = 0;
  readonly #path: Glimpse[];
  #waypoint: Glimpse;
  #stirredAtMs: number;
  /** Its usual size while on the move. */
  #bodyCells: number;

  constructor(id: number, blob: Blob, atMs: number) {
    this.id = id;
    this.blob = blob;
    this.seenAtMs = atMs;
    this.#stirredAtMs = atMs;
    this.#waypoint = { atMs, blob };
    this.#path = [this.#waypoint];
    this.#bodyCells = blob.cells;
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
    const isLost = this.misses > 2 && seconds > 2;
    if (gap >= 0 && (isLost || gap > reach || likeness < 0.25 || movingShare < 0.3)) return 0;
    const miss = Math.hypot(blob.x - last.x - this.velocityX * seconds, blob.y - last.y);
    const isOnTheMove = atMs - this.#waypoint.atMs < 2000 + 1000 * seconds;
    const liveliness = isOnTheMove ? 0.1 + Math.min(0.4, movingShare) : 0.5;
    return (Math.sqrt(likeness) * liveliness) / (1 + miss / (widthOf(last) + reach));
  }

  follow(blob: Blob, atMs: number): void {
    const elapsedMs = Math.max(1, atMs - this.seenAtMs);
    this.velocityX += ((1000 * (blob.x - this.blob.x)) / elapsedMs - this.velocityX) * Math.min(0.7, elapsedMs / 400);
    this.blob = blob;
    this.seenAtMs = atMs;
    this.misses = 0;
    if (atMs - (this.#path.at(-1)?.atMs ?? 0) >= GLIMPSE_MS) this.#path.push({ atMs, blob });
    if (this.#path.length > LONGEST_PATH) this.#path.shift();
    if (blob.movingCells >= Math.max(3, 0.05 * blob.cells)) this.#stirredAtMs = atMs;
    if (
      travelOf(this.#waypoint.blob, blob) >= Math.max(2, 0.25 * widthOf(blob)) &&
      blob.movingCells >= 0.1 * blob.cells
    ) {
      this.#waypoint = { atMs, blob };
      this.#bodyCells += 0.3 * (blob.cells - this.#bodyCells);
    }
  }

  judge(demands: Demands): void {
    this.isConfirmed ||= behavesLikePerson(this.#path, demands);
  }

  /** What is left once a person has gone, or never was one: much smaller than they were, or still for too long. */
  isRemnant(atMs: number): boolean {
    const rootedMs = atMs - this.#waypoint.atMs;
    if (rootedMs > 2000 && this.blob.cells < 0.25 * this.#bodyCells) return true;
    return atMs - this.#stirredAtMs > MOTIONLESS_MS || rootedMs > ROOTED_MS;
  }

  /** Where the room must not be learned. What stays behind while the rest walks on is not the person. */
  heldArea(atMs: number): Area {
    const isWalking = atMs - this.#waypoint.atMs < 700 && this.blob.movingCells >= 0.1 * this.blob.cells;
    return isWalking ? this.blob.moving : this.blob;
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
    this.#waypoint = { ...this.#waypoint, blob: turned(this.#waypoint.blob) };
    this.#path.length = 0;
  }
}
