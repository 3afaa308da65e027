// Selective update: the background is frozen behind a person, so that someone who stands still is not absorbed. The
// lighting may change meanwhile, so a frozen area follows the gain that is measured on either side of it.

import { COLUMNS, FOREGROUND, planes, ROWS, WHITE } from "../kernel.ts";
import type { CellRect } from "../tracking/blobs.ts";

const MARGIN_CELLS = 2;
/** The gain is measured for this many rows at a time. */
const BAND_ROWS = 6;

/** Freezes learning in these areas, and adjusts their brightness at the `rate` at which their sides are learned. */
export function freezeAreas(areas: readonly CellRect[], rate: number): void {
  planes.frozen.fill(0);
  for (const area of areas) {
    const left = Math.max(0, Math.floor(area.left) - MARGIN_CELLS);
    const right = Math.min(COLUMNS, Math.ceil(area.right) + MARGIN_CELLS);
    const bottom = Math.min(ROWS, area.bottom + MARGIN_CELLS);
    for (let top = Math.max(0, area.top - MARGIN_CELLS); top < bottom; top += BAND_ROWS) {
      freezeBand({ left, right, top, bottom: Math.min(bottom, top + BAND_ROWS) }, rate);
    }
  }
}

function freezeBand({ left, right, top, bottom }: CellRect, rate: number): void {
  const { background, frozen } = planes;
  const onLeft = lightGainedAt(left - 1, top, bottom);
  const onRight = lightGainedAt(right, top, bottom) ?? onLeft ?? 0;
  const slope = (onRight - (onLeft ?? onRight)) / (right - left);
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < right; column++) {
      const cell = row * COLUMNS + column;
      if (frozen[cell]) continue;
      frozen[cell] = 255;
      background[cell] = (background[cell] ?? 0) * (1 + rate * (onRight - slope * (right - column)));
    }
  }
}

/** Returns the share by which part of a column is brighter than the model, or nothing if it is hidden or clipped. */
function lightGainedAt(column: number, top: number, bottom: number): number | undefined {
  if (column < 0 || column >= COLUMNS) return undefined;
  const { picture, background, mask, rowGains } = planes;
  let [seen, expected] = [0, 0];
  for (let row = top; row < bottom; row++) {
    const cell = row * COLUMNS + column;
    if ((mask[cell] ?? 0) & FOREGROUND || (background[cell] ?? 0) >= WHITE) continue;
    seen += picture[cell] ?? 0;
    expected += (background[cell] ?? 0) * (rowGains[row] ?? 1);
  }
  return expected > 0 ? (seen - expected) / (expected + 10) : undefined;
}
