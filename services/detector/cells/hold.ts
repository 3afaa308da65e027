// Nothing is learned behind a person, but the light there may change while they stand.
import type { Area } from "../targets/area.ts";
import { CHANGED, COLUMNS, planes, ROWS, WHITE } from "./kernel.ts";

const MARGIN_CELLS = 2;
/** The light is read beside this many rows at a time. */
const SLAB_ROWS = 6;

/** Stops the kernel from learning in these areas, and relights them by `rate`, as their sides are about to be. */
export function hold(areas: readonly Area[], rate: number): void {
  planes.held.fill(0);
  for (const area of areas) {
    const left = Math.max(0, Math.floor(area.left) - MARGIN_CELLS);
    const right = Math.min(COLUMNS, Math.ceil(area.right) + MARGIN_CELLS);
    const bottom = Math.min(ROWS, area.bottom + MARGIN_CELLS);
    for (let top = Math.max(0, area.top - MARGIN_CELLS); top < bottom; top += SLAB_ROWS) {
      holdSlab({ left, right, top, bottom: Math.min(bottom, top + SLAB_ROWS) }, rate);
    }
  }
}

function holdSlab({ left, right, top, bottom }: Area, rate: number): void {
  const { background, held } = planes;
  const onLeft = lightGainedAt(left - 1, top, bottom);
  const onRight = lightGainedAt(right, top, bottom) ?? onLeft ?? 0;
  const slope = (onRight - (onLeft ?? onRight)) / (right - left);
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < right; column++) {
      const cell = row * COLUMNS + column;
      if (held[cell]) continue;
      held[cell] = 255;
      background[cell] = (background[cell] ?? 0) * (1 + rate * (onRight - slope * (right - column)));
    }
  }
}

/** By what share a piece of one column is brighter than expected, if it shows the bare room. */
function lightGainedAt(column: number, top: number, bottom: number): number | undefined {
  if (column < 0 || column >= COLUMNS) return undefined;
  const { picture, background, marks, rowGains } = planes;
  let [seen, expected] = [0, 0];
  for (let row = top; row < bottom; row++) {
    const cell = row * COLUMNS + column;
    if ((marks[cell] ?? 0) & CHANGED || (background[cell] ?? 0) >= WHITE) continue;
    seen += picture[cell] ?? 0;
    expected += (background[cell] ?? 0) * (rowGains[row] ?? 1);
  }
  return expected > 0 ? (seen - expected) / (expected + 10) : undefined;
}
