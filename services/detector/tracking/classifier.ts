// A rule-based classifier of tracks. Unlike lamps, screens, insects and cobwebs, a person is solid and travels.
import { COLUMNS, ROWS } from "../kernel.ts";
import { type Blob, type CellRect, expandRect, gapAcross, gapDown, heightOf, overhang, widthOf } from "./blobs.ts";

/** The thresholds that a track must pass to count as a person. */
export type Thresholds = {
  /** The least change of a cell's grey, in 32nds of a doubling. */
  contrast: number;
  minCells: number;
  minTravelCells: number;
};

/** Each step up from 3 divides every length, and the contrast, by 1.4. */
export function thresholdsAt(sensitivity: number): Thresholds {
  const strictness = 1.4 ** (3 - sensitivity);
  return { contrast: Math.round(4 * strictness), minCells: 10 * strictness ** 2, minTravelCells: 2.5 * strictness };
}

export type TrackPoint = { atMs: number; blob: Blob };

/** The features of a track, between an earlier point and the latest. */
type TrackFeatures = {
  from: Blob;
  to: Blob;
  elapsedMs: number;
  steps: number;
  /** The number of steps in which at least a tenth of its cells moved. */
  movingSteps: number;
  /** The length of its centre's path, and of the longest step. */
  pathLength: number;
  longestStep: number;
  /** The same for its size, in natural logarithms of its count of cells. */
  sizeChange: number;
  largestSizeStep: number;
  /** Insects and beams are brighter than the room all over; few people are. */
  isBright: boolean;
};

/** A body is large enough and has an outline, and is neither a thin strand nor a band of a torn frame. */
export function isBodyLike(blob: Blob, { minCells }: Thresholds): boolean {
  const length = Math.hypot(widthOf(blob), heightOf(blob));
  const isStrand =
    length > 20 && blob.cells / length < Math.min(4, length / 12) && blob.brighterCells > 0.8 * blob.cells;
  const isBand = widthOf(blob) > 0.6 * COLUMNS && widthOf(blob) > 1.8 * heightOf(blob);
  const hasOutline = blob.sharpCells >= Math.min(0.15 * blob.cells, length);
  return blob.cells >= minCells && heightOf(blob) >= 4 && !isStrand && !isBand && hasOutline;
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

/** Blades fill little of a box that is about as wide as it is high. */
const isFanLike = (blob: Blob): boolean =>
  heightOf(blob) < 1.5 * widthOf(blob) && blob.cells < 0.5 * widthOf(blob) * heightOf(blob);

/** Multiplies the required travel: a bright blob must go farther, and a fan or a cobweb farther than it swings. */
function travelFactorOf({ from, to, isBright }: TrackFeatures): number {
  if (isFanLike(from) || isFanLike(to)) return 3;
  if (!isBright || Math.min(from.cells, to.cells) > 200) return 1;
  return isThin(from) || isThin(to) ? 5 : 2;
}

const isUpright = (blob: Blob): boolean => heightOf(blob) >= 1.3 * widthOf(blob);

/** The track moves far enough, over several steps, on a fairly straight path. */
function walks(features: TrackFeatures, travel: number, { minTravelCells }: Thresholds): boolean {
  const { from, to, elapsedMs, movingSteps, pathLength, longestStep, isBright } = features;
  const needed = Math.max(minTravelCells, 0.2 * Math.min(widthOf(from), widthOf(to))) * travelFactorOf(features);
  const isLongEnough = isBright
    ? movingSteps >= (isUpright(from) && isUpright(to) ? 2 : 4) && elapsedMs >= 800
    : movingSteps >= 2 && elapsedMs >= 400;
  return isLongEnough && travel >= needed && travel >= 0.5 * pathLength && longestStep <= 0.8 * travel;
}

/** The track is too slow for any cell to be flagged as moving, but it advances steadily into new cells. */
function creeps(features: TrackFeatures, travel: number, { minTravelCells }: Thresholds): boolean {
  const { from, to, elapsedMs, steps, pathLength, longestStep } = features;
  const gained = to.x > from.x ? to.right - from.right : from.left - to.left;
  const needed = minTravelCells * 0.6 * travelFactorOf(features);
  const isSteady = travel >= 0.6 * pathLength && longestStep <= 0.7 * travel;
  return elapsedMs >= 1000 && steps >= 2 && isUpright(to) && travel >= needed && gained >= needed && isSteady;
}

/** Someone who comes straight at the camera goes nowhere in the picture, but grows, and keeps their shape. */
function approaches(
  { from, to, elapsedMs, steps, sizeChange, largestSizeStep, isBright }: TrackFeatures,
  thresholds: Thresholds,
): boolean {
  const growth = Math.log(to.cells / from.cells);
  const isTaller = heightOf(to) - heightOf(from) >= Math.max(thresholds.minTravelCells, 0.12 * heightOf(from));
  const isSteady = growth >= 0.6 * sizeChange && largestSizeStep <= 0.6 * growth;
  const isFigure = !isBright && isUpright(from) && isUpright(to) && from.cells >= 3 * thresholds.minCells;
  return elapsedMs >= 1000 && steps >= 2 && isFigure && isTaller && growth >= 0.22 && isSteady;
}

/** A slow camera may see a whole walk in two pictures: the same tall figure, here and then there. */
function strides(
  { from, to, elapsedMs, steps, movingSteps, sizeChange, isBright }: TrackFeatures,
  travel: number,
  thresholds: Thresholds,
): boolean {
  const isFigure = (blob: Blob): boolean =>
    isUpright(blob) && blob.cells >= 4 * thresholds.minCells && heightOf(blob) >= 12;
  const isAlike = sizeChange < 0.7 && Math.abs(to.y - from.y) < 0.25 * heightOf(to);
  return (
    steps === 1 &&
    movingSteps === 1 &&
    elapsedMs >= 700 &&
    !isBright &&
    isFigure(from) &&
    isFigure(to) &&
    isAlike &&
    travel >= 1.5 * thresholds.minTravelCells
  );
}

/** Says whether a track's recent points, oldest first, show a body that travels. */
export function behavesLikePerson(path: readonly TrackPoint[], initialArea: CellRect, thresholds: Thresholds): boolean {
  const now = path.at(-1);
  if (!now || !isBodyLike(now.blob, thresholds)) return false;
  const to = now.blob;
  const features = {
    from: to,
    to,
    elapsedMs: 0,
    steps: 0,
    movingSteps: 0,
    pathLength: 0,
    longestStep: 0,
    sizeChange: 0,
    largestSizeStep: 0,
    isBright: false,
  };
  let { cells, brighterCells } = to;
  for (let index = path.length - 2; index >= 0; index--) {
    const then = path[index];
    if (!then || !isBodyLike(then.blob, thresholds) || !isPlausibleStep(then.blob, features.from)) return false;
    extendBack(features, then.blob);
    cells += then.blob.cells;
    brighterCells += then.blob.brighterCells;
    features.isBright = brighterCells > 0.9 * cells;
    features.elapsedMs = now.atMs - then.atMs;
    const travel = travelOf(then.blob, to);
    const goes =
      walks(features, travel, thresholds) ||
      creeps(features, travel, thresholds) ||
      strides(features, travel, thresholds);
    if ((goes || approaches(features, thresholds)) && entersNewArea(initialArea, path.slice(0, index + 1), to))
      return true;
  }
  return false;
}

/** In a nearly black picture a person has no outline, and only a faint, upright patch is seen to cross the room. */
export function crossesInTheDark(from: Blob, to: Blob, { minCells, minTravelCells }: Thresholds): boolean {
  const isFigure = (blob: Blob): boolean => isUpright(blob) && blob.cells >= minCells;
  return isFigure(from) && isFigure(to) && travelOf(from, to) >= 2 * minTravelCells;
}

/** People keep to the floor. A blob that reappears elsewhere at another height is flying. */
function isPlausibleStep(earlier: Blob, later: Blob): boolean {
  const sharedRows = -gapDown(earlier, later);
  const [shorter, taller] = heightOf(earlier) < heightOf(later) ? [earlier, later] : [later, earlier];
  if (gapAcross(earlier, later) < 0) return sharedRows > 0.3 * heightOf(shorter);
  // Where the trousers match the floor, a slow camera sees a whole figure and next only its upper part.
  const isFigure = heightOf(taller) >= 1.6 * widthOf(taller) && taller.brighterCells <= 0.9 * taller.cells;
  const isPart = isFigure && sharedRows > 0.8 * heightOf(shorter) && 2 * widthOf(shorter) >= widthOf(taller);
  return sharedRows > (isPart ? 0.25 : 0.5) * heightOf(taller);
}

/** The bounding box of everywhere that a track has been. */
export function coveredArea(initialArea: CellRect, path: readonly TrackPoint[]): CellRect {
  const covered = { ...initialArea };
  for (const { blob } of path) expandRect(covered, blob.left, blob.top, blob.right, blob.bottom);
  return covered;
}

/** A screen or a fan shifts about too, but only within the area that it has covered all along. */
function entersNewArea(initialArea: CellRect, before: readonly TrackPoint[], now: CellRect): boolean {
  return overhang(now, coveredArea(initialArea, before)) >= 2;
}

function extendBack(features: TrackFeatures, earlier: Blob): void {
  const later = features.from;
  const sizeStep = Math.abs(Math.log(later.cells / earlier.cells));
  features.from = earlier;
  features.steps++;
  if (later.movingCells >= 0.1 * later.cells) features.movingSteps++;
  features.pathLength += Math.abs(later.x - earlier.x) + Math.abs(later.y - earlier.y) / 3;
  features.longestStep = Math.max(features.longestStep, travelOf(earlier, later));
  features.sizeChange += sizeStep;
  features.largestSizeStep = Math.max(features.largestSizeStep, sizeStep);
}
