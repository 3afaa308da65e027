// A zone's points are those of the picture as shown, so they depend on its flip, rotation and zoom.
// The console uses this too.

export type Point = [x: number, y: number];
/** A 0.1.0 site has no `rotate`. */
export type FlipAndZoom = { flip: "none" | "horizontal" | "vertical" | "both"; zoom: number; rotate?: number };
type Shape = { mode: "watch" | "ignore"; points: Point[] };

export const MAX_ZOOM = 8;

/** How far from the middle of the unzoomed picture a point may lie. A pan motor reaches beyond its sides. */
const MAX_OFFSET: Point = [6.5, 0.5];
/** Rounding to this hides the noise of floating point, and is far finer than any pixel. */
const DECIMALS = 9;
const SAMPLES_PER_SIDE = 64;

/** The least and greatest value of a coordinate. Zooming in pushes points beyond the picture's edges. */
export function rangeOf(axis: 0 | 1, zoom: number): [number, number] {
  return [0.5 - MAX_OFFSET[axis] * zoom, 0.5 + MAX_OFFSET[axis] * zoom];
}

function scaleOf({ flip, zoom }: FlipAndZoom, axis: 0 | 1): number {
  return flip === "both" || flip === (axis === 0 ? "horizontal" : "vertical") ? -zoom : zoom;
}

export const isSameView = (a: FlipAndZoom, b: FlipAndZoom): boolean =>
  a.flip === b.flip && a.zoom === b.zoom && (a.rotate ?? 0) === (b.rotate ?? 0);

/** Turns an offset from the picture's middle clockwise, by quarter turns. */
function turn([x, y]: Point, degrees: number): Point {
  return degrees % 360 === 0 ? [x, y] : turn([-y, x], degrees - 90);
}

/**
 * Maps zones to another view, so that they cover the same parts of the room. Only what a quarter turn takes from beside
 * a panning camera's picture to above or below it is clipped; otherwise the inverse transform loses nothing.
 */
export function transformZones<Zone extends Shape>(zones: Zone[], from: FlipAndZoom, to: FlipAndZoom): Zone[] {
  if (isSameView(from, to)) return zones;
  const coordinate = (offset: number, axis: 0 | 1): number => {
    const [min, max] = rangeOf(axis, to.zoom);
    return Math.min(max, Math.max(min, Math.round((0.5 + offset) * 10 ** DECIMALS) / 10 ** DECIMALS)) + 0;
  };
  const rescale = (offset: number, axis: 0 | 1): number => (offset * scaleOf(to, axis)) / scaleOf(from, axis);
  const move = (point: Point): Point => {
    const unturned = turn([point[0] - 0.5, point[1] - 0.5], 360 - (from.rotate ?? 0));
    const [x, y] = turn([rescale(unturned[0], 0), rescale(unturned[1], 1)], to.rotate ?? 0);
    return [coordinate(x, 0), coordinate(y, 1)];
  };
  return zones.map((zone) => ({ ...zone, points: zone.points.map(move) }));
}

export function isWithinReach({ points }: Shape, zoom: number): boolean {
  const isWithin = (value: number, axis: 0 | 1): boolean => {
    const [min, max] = rangeOf(axis, zoom);
    const slack = zoom > 1 ? 10 ** -DECIMALS : 0;
    return value >= min - slack && value <= max + slack;
  };
  return points.every(([x, y]) => isWithin(x, 0) && isWithin(y, 1));
}

/** Point in polygon by the even-odd rule, which is also how the detector fills a zone. */
function contains({ points }: Shape, [x, y]: Point): boolean {
  let isInside = false;
  for (const [index, [fromX, fromY]] of points.entries()) {
    const [toX, toY] = points[(index + 1) % points.length] ?? [fromX, fromY];
    if (fromY > y !== toY > y && x < fromX + ((y - fromY) / (toY - fromY)) * (toX - fromX)) isInside = !isInside;
  }
  return isInside;
}

function anySampleMatches(matches: (point: Point) => boolean): boolean {
  for (let row = 0.5; row < SAMPLES_PER_SIDE; row++) {
    for (let column = 0.5; column < SAMPLES_PER_SIDE; column++) {
      if (matches([column / SAMPLES_PER_SIDE, row / SAMPLES_PER_SIDE])) return true;
    }
  }
  return false;
}

/** Whether any of a zone lies in the home view. */
export const isInPicture = (zone: Shape): boolean => anySampleMatches((point) => contains(zone, point));

/** Whether the zones leave any of the home view watched. */
export function watchesAnything(zones: Shape[]): boolean {
  const [watched, ignored] = [
    zones.filter(({ mode }) => mode === "watch"),
    zones.filter(({ mode }) => mode !== "watch"),
  ];
  return anySampleMatches(
    (point) =>
      (watched.length === 0 || watched.some((zone) => contains(zone, point))) &&
      !ignored.some((zone) => contains(zone, point)),
  );
}

/** Whether the zones watch part of the room, but the zoom has cropped all of that part away. */
export function isBlindedByZoom({ zones, flip, zoom }: FlipAndZoom & { zones: Shape[] }): boolean {
  if (zoom === 1 || watchesAnything(zones)) return false;
  return watchesAnything(transformZones(zones, { flip, zoom }, { flip, zoom: 1 }));
}
