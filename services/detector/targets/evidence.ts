// What sets a person apart from lamps, screens, insects and cobwebs: a solid shape that goes somewhere.
import { COLUMNS, ROWS } from "../cells/kernel.ts";
import type { Thresholds } from "../sensitivity.ts";
import { type Area, gapAcross, gapDown, heightOf, reachBeyond, stretchOver, widthOf } from "./area.ts";
import type { Blob } from "./blobs.ts";

export type TrackPoint = { atMs: number; blob: Blob };

/** What a track did between an earlier glimpse and the latest. */
type TrackFeatures = {
  from: Blob;
  to: Blob;
  elapsedMs: number;
  steps: number;
  /** Steps in which a tenth of its cells, or more, moved. */
  livelySteps: number;
  /** The length of its centre's path, and of the longest step. */
  wandered: number;
  longestStep: number;
  /** The same for its size, in natural logarithms of its count of cells. */
  swelled: number;
  largestSwell: number;
  /** Insects and beams are brighter than the room all over; few people are. */
  isGlow: boolean;
};

/** Large enough, no mere strand, no band of a torn frame, and with an outline. */
export function isBodyLike(blob: Blob, { fewestCells }: Thresholds): boolean {
  const length = Math.hypot(widthOf(blob), heightOf(blob));
  const isStrand =
    length > 20 && blob.cells / length < Math.min(4, length / 12) && blob.brighterCells > 0.8 * blob.cells;
  const isBand = widthOf(blob) > 0.6 * COLUMNS && widthOf(blob) > 1.8 * heightOf(blob);
  const hasOutline = blob.sharpCells >= Math.min(0.15 * blob.cells, length);
  return blob.cells >= fewestCells && heightOf(blob) >= 4 && !isStrand && !isBand && hasOutline;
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

const isThin = (blob: Blob): boolean => blob.cells < 3.5 * heightOf(blob) && heightOf(blob) > 1.5 * widthOf(blob);

/** A glow must go farther, and a thin one farther than a cobweb sways. */
function warinessOf({ from, to, isGlow }: TrackFeatures): number {
  if (!isGlow || Math.min(from.cells, to.cells) > 200) return 1;
  return isThin(from) || isThin(to) ? 5 : 2;
}

const isUpright = (blob: Blob): boolean => heightOf(blob) >= 1.3 * widthOf(blob);

function walks(journey: TrackFeatures, travel: number, { travelCells }: Thresholds): boolean {
  const { from, to, elapsedMs, livelySteps, wandered, longestStep, isGlow } = journey;
  const needed = Math.max(travelCells, 0.2 * Math.min(widthOf(from), widthOf(to))) * warinessOf(journey);
  const isLongEnough = isGlow
    ? livelySteps >= (isUpright(from) && isUpright(to) ? 2 : 4) && elapsedMs >= 800
    : livelySteps >= 2 && elapsedMs >= 400;
  return isLongEnough && travel >= needed && travel >= 0.5 * wandered && longestStep <= 0.8 * travel;
}

/** Too slow for any cell to be seen moving, but never turning back, and taking new ground. */
function creeps(journey: TrackFeatures, travel: number, { travelCells }: Thresholds): boolean {
  const { from, to, elapsedMs, steps, wandered, longestStep } = journey;
  const gained = to.x > from.x ? to.right - from.right : from.left - to.left;
  const needed = travelCells * 0.6 * warinessOf(journey);
  const isSteady = travel >= 0.6 * wandered && longestStep <= 0.7 * travel;
  return elapsedMs >= 1000 && steps >= 2 && isUpright(to) && travel >= needed && gained >= needed && isSteady;
}

/** Someone who comes straight at the camera goes nowhere in the picture, but grows, and keeps their shape. */
function approaches(
  { from, to, elapsedMs, steps, swelled, largestSwell, isGlow }: TrackFeatures,
  demands: Thresholds,
): boolean {
  const growth = Math.log(to.cells / from.cells);
  const isTaller = heightOf(to) - heightOf(from) >= Math.max(demands.travelCells, 0.12 * heightOf(from));
  const isSteady = growth >= 0.6 * swelled && largestSwell <= 0.6 * growth;
  const isFigure = !isGlow && isUpright(from) && isUpright(to) && from.cells >= 3 * demands.fewestCells;
  return elapsedMs >= 1000 && steps >= 2 && isFigure && isTaller && growth >= 0.22 && isSteady;
}

/** A slow camera may see a whole walk in two pictures: the same tall figure, here and then there. */
function strides(
  { from, to, elapsedMs, steps, livelySteps, swelled, isGlow }: TrackFeatures,
  travel: number,
  demands: Thresholds,
): boolean {
  const isFigure = (blob: Blob): boolean =>
    isUpright(blob) && blob.cells >= 4 * demands.fewestCells && heightOf(blob) >= 12;
  const isAlike = swelled < 0.7 && Math.abs(to.y - from.y) < 0.25 * heightOf(to);
  return (
    steps === 1 &&
    livelySteps === 1 &&
    elapsedMs >= 700 &&
    !isGlow &&
    isFigure(from) &&
    isFigure(to) &&
    isAlike &&
    travel >= 1.5 * demands.travelCells
  );
}

/** Whether the latest glimpses, oldest first, show a body on its way somewhere. */
export function behavesLikePerson(path: readonly TrackPoint[], birthplace: Area, demands: Thresholds): boolean {
  const now = path.at(-1);
  if (!now || !isBodyLike(now.blob, demands)) return false;
  const to = now.blob;
  const journey = {
    from: to,
    to,
    elapsedMs: 0,
    steps: 0,
    livelySteps: 0,
    wandered: 0,
    longestStep: 0,
    swelled: 0,
    largestSwell: 0,
    isGlow: false,
  };
  let { cells, brighterCells } = to;
  for (let index = path.length - 2; index >= 0; index--) {
    const then = path[index];
    if (!then || !isBodyLike(then.blob, demands) || !mayFollow(then.blob, journey.from)) return false;
    extendBack(journey, then.blob);
    cells += then.blob.cells;
    brighterCells += then.blob.brighterCells;
    journey.isGlow = brighterCells > 0.9 * cells;
    journey.elapsedMs = now.atMs - then.atMs;
    const travel = travelOf(then.blob, to);
    const goes =
      walks(journey, travel, demands) || creeps(journey, travel, demands) || strides(journey, travel, demands);
    if ((goes || approaches(journey, demands)) && takesNewGround(birthplace, path.slice(0, index + 1), to)) return true;
  }
  return false;
}

/** People keep to the floor. What is here, and then apart from here at another height, flies. */
function mayFollow(earlier: Blob, later: Blob): boolean {
  const sharedRows = -gapDown(earlier, later);
  const [shorter, taller] = heightOf(earlier) < heightOf(later) ? [earlier, later] : [later, earlier];
  if (gapAcross(earlier, later) < 0) return sharedRows > 0.3 * heightOf(shorter);
  // Where the trousers match the floor, a slow camera sees a whole figure and next only its upper part.
  const isFigure = heightOf(taller) >= 1.6 * widthOf(taller) && taller.brighterCells <= 0.9 * taller.cells;
  const isPart = isFigure && sharedRows > 0.8 * heightOf(shorter) && 2 * widthOf(shorter) >= widthOf(taller);
  return sharedRows > (isPart ? 0.25 : 0.5) * heightOf(taller);
}

/** All the ground that a track has had. */
export function groundOf(birthplace: Area, path: readonly TrackPoint[]): Area {
  const ground = { ...birthplace };
  for (const { blob } of path) stretchOver(ground, blob.left, blob.top, blob.right, blob.bottom);
  return ground;
}

/** A screen or a fan shifts about too, but within the area that it has had all along. */
function takesNewGround(birthplace: Area, before: readonly TrackPoint[], now: Area): boolean {
  return reachBeyond(now, groundOf(birthplace, before)) >= 2;
}

function extendBack(journey: TrackFeatures, earlier: Blob): void {
  const later = journey.from;
  const swell = Math.abs(Math.log(later.cells / earlier.cells));
  journey.from = earlier;
  journey.steps++;
  if (later.movingCells >= 0.1 * later.cells) journey.livelySteps++;
  journey.wandered += Math.abs(later.x - earlier.x) + Math.abs(later.y - earlier.y) / 3;
  journey.longestStep = Math.max(journey.longestStep, travelOf(earlier, later));
  journey.swelled += swell;
  journey.largestSwell = Math.max(journey.largestSwell, swell);
}
