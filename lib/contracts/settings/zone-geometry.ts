// A zone's points are those of the picture as shown, so they depend on its flip and zoom. The console uses this too.

export type Point = [x: number, y: number];
export type FlipAndZoom = { flip: "none" | "horizontal" | "vertical" | "both"; zoom: number };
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

export const isSameView = (a: FlipAndZoom, b: FlipAndZoom): boolean => a.flip === b.flip && a.zoom === b.zoom;

/**
 * Maps zones to another flip and zoom, so that they cover the same parts of the room. Nothing is clipped, so the
 * inverse transform loses nothing.
 */
export function transformZones<Zone extends Shape>(zones: Zone[], from: FlipAndZoom, to: FlipAndZoom): Zone[] {
  if (isSameView(from, to)) return zones;
  const move = (value: number, axis: 0 | 1): number => {
    const [min, max] = rangeOf(axis, to.zoom);
    const moved = 0.5 + ((value - 0.5) * scaleOf(to, axis)) / scaleOf(from, axis);
    return Math.min(max, Math.max(min, Math.round(moved * 10 ** DECIMALS) / 10 ** DECIMALS)) + 0;
  };
  return zones.map((zone) => ({ ...zone, points: zone.points.map(([x, y]): Point => [move(x, 0), move(y, 1)]) }));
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
