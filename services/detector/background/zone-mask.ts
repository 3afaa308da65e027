import type { CameraSettings } from "#lib/contracts/settings/camera";
import { COLUMNS, ROWS } from "../kernel.ts";

export type Zones = CameraSettings["zones"];

/** Rasterises the zones into ranges of masked cells, as pairs of a first cell and the cell just past the last. */
export function maskedRanges(zones: Zones, viewOffset: number): number[] {
  const hasWatchZone = zones.some(({ mode }) => mode === "watch");
  const ranges: number[] = [];
  const isWatched = new Uint8Array(COLUMNS);
  const watchFirst = zones.toSorted((a, b) => Number(a.mode === "ignore") - Number(b.mode === "ignore"));
  for (let row = 0; row < ROWS; row++) {
    isWatched.fill(hasWatchZone ? 0 : 1);
    for (const { mode, points } of watchFirst) {
      const columns = crossings(points, (row + 0.5) / ROWS).map((x) =>
        Math.max(0, Math.round((x - viewOffset) * COLUMNS)),
      );
      for (let at = 0; at < columns.length; at += 2)
        isWatched.fill(mode === "watch" ? 1 : 0, columns[at], columns[at + 1]);
    }
    for (let first = isWatched.indexOf(0); first >= 0; ) {
      const next = isWatched.indexOf(1, first);
      ranges.push(row * COLUMNS + first, row * COLUMNS + (next < 0 ? COLUMNS : next));
      first = next < 0 ? -1 : isWatched.indexOf(0, next);
    }
  }
  return ranges;
}

/** Where a scan line crosses a polygon's sides, from left to right. */
function crossings(points: Zones[number]["points"], y: number): number[] {
  return points
    .flatMap(([fromX, fromY], index) => {
      const [toX, toY] = points[(index + 1) % points.length] ?? [fromX, fromY];
      return fromY > y === toY > y ? [] : [fromX + ((y - fromY) / (toY - fromY)) * (toX - fromX)];
    })
    .sort((a, b) => a - b);
}
