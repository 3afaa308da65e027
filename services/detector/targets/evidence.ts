// What sets a person apart from lamps, screens, insects and cobwebs: a solid shape that goes somewhere.
import { COLUMNS, ROWS } from "../cells/kernel.ts";
import { heightOf, widthOf } from "./area.ts";
import type { Blob } from "./blobs.ts";

export type Glimpse = { atMs: number; blob: Blob };

export type Demands = { fewestCells: number; travelCells: number };

/** Large enough, no mere strand, and with an outline. */
export function isBodyLike(blob: Blob, { fewestCells }: Demands): boolean {
  const length = Math.hypot(widthOf(blob), heightOf(blob));
  const isStrand = length > 20 && blob.cells / length < length / 12 && blob.brighterCells > 0.8 * blob.cells;
  return blob.cells >= fewestCells && heightOf(blob) >= 4 && !isStrand && blob.sharpCells >= 0.15 * blob.cells;
}

/** How far both sides moved the same way. A side that lies on the picture's edge tells nothing. */
function shiftOf(low: number, high: number, wasLow: number, wasHigh: number, end: number): number {
  const [lowShift, highShift] = [low - wasLow, high - wasHigh];
  if (Math.min(low, wasLow) <= 1 && Math.max(high, wasHigh) < end - 1) return highShift;
  if (Math.max(high, wasHigh) >= end - 1 && Math.min(low, wasLow) > 1) return lowShift;
  return lowShift * highShift > 0 ? Math.sign(lowShift) * Math.min(Math.abs(lowShift), Math.abs(highShift)) : 0;
}

/** How far a blob has gone, in cells. Growing, shrinking and flickering in place count for little. */
export function travelOf(from: Blob, to: Blob): number {
  const along = (centreShift: number, sidesShift: number): number =>
    Math.max(
      0,
      Math.min(Math.abs(centreShift) * 1.5, (Math.abs(centreShift) + 2 * sidesShift * Math.sign(centreShift)) / 3),
    );
  const across = along(to.x - from.x, shiftOf(to.left, to.right, from.left, from.right, COLUMNS));
  const down = along(to.y - from.y, shiftOf(to.top, to.bottom, from.top, from.bottom, ROWS));
  return Math.max(across, down / 2);
}

/** Whether the latest glimpses, oldest first, show a body on its way somewhere. */
export function hasWalked(path: readonly Glimpse[], demands: Demands): boolean {
  const now = path.at(-1);
  if (!now || !isBodyLike(now.blob, demands)) return false;
  let later = now;
  let [wandered, steps, cells, brighterCells] = [0, 0, now.blob.cells, now.blob.brighterCells];
  let longestStep = 0;
  for (let index = path.length - 2; index >= 0; index--) {
    const then = path[index];
    if (!then || !isBodyLike(then.blob, demands)) return false;
    const step = Math.abs(later.blob.x - then.blob.x) + Math.abs(later.blob.y - then.blob.y) / 3;
    wandered += step;
    if (later.blob.movingCells >= 0.1 * later.blob.cells) steps++;
    longestStep = Math.max(longestStep, travelOf(then.blob, later.blob));
    cells += then.blob.cells;
    brighterCells += then.blob.brighterCells;
    later = then;
    // Insects and beams are brighter than the room all over; few people are.
    const isGlow = brighterCells > 0.9 * cells;
    const travel = travelOf(then.blob, now.blob);
    const needed =
      Math.max(demands.travelCells, 0.2 * Math.min(widthOf(now.blob), widthOf(then.blob))) * (isGlow ? 2 : 1);
    const isLongEnough = steps >= (isGlow ? 4 : 2) && now.atMs - then.atMs >= (isGlow ? 800 : 400);
    if (isLongEnough && travel >= needed && travel >= 0.5 * wandered && longestStep <= 0.8 * travel) return true;
  }
  return false;
}
