// A pinhole camera model, for mapping cells between two pan positions.
import { COLUMNS, ROWS } from "../kernel.ts";

/** Half the field of view that is assumed, in radians. Another lens only bends the picture's edges a little more or less. */
export const HALF_ANGLE = Math.PI / 6;

export const MIDDLE_ROW = (ROWS - 1) / 2;

const FOCAL_CELLS = COLUMNS / 2 / Math.tan(HALF_ANGLE);

/** How far a column is to the right of the picture's middle, in picture widths of turn. */
export function bearingOf(column: number): number {
  return Math.atan((column - COLUMNS / 2) / FOCAL_CELLS) / (2 * HALF_ANGLE);
}

/** Where a column of the picture is seen after a turn to the right by `offset` picture widths. */
export function columnAfterTurn(column: number, offset: number): number {
  const angle = (bearingOf(column) - offset) * 2 * HALF_ANGLE;
  return COLUMNS / 2 + FOCAL_CELLS * Math.tan(Math.max(-1.3, Math.min(1.3, angle)));
}

/** Where a column of cells was before a turn: `x` counts from the first cell's centre, and it was `stretch` times as tall. */
export type SourceColumn = { x: number; stretch: number };

/** Returns nothing if the turn has brought the column into view. */
export function sourceColumnOf(column: number, offset: number): SourceColumn | undefined {
  const before = columnAfterTurn(column + 0.5, -offset);
  if (before < 0 || before > COLUMNS) return undefined;
  const rayLengthAt = (at: number): number => Math.hypot(at - COLUMNS / 2, FOCAL_CELLS);
  return { x: before - 0.5, stretch: rayLengthAt(before) / rayLengthAt(column + 0.5) };
}

/** Samples an earlier picture bilinearly at one row of such a column. Returns nothing outside the picture. */
export function greyAt(
  pixels: Uint8Array,
  { x, stretch }: SourceColumn,
  row: number,
  horizon: number,
): number | undefined {
  const y = horizon + (row - horizon) * stretch;
  if (y < -0.5 || y > ROWS - 0.5) return undefined;
  const across = Math.max(0, Math.min(COLUMNS - 1.001, x));
  const down = Math.max(0, Math.min(ROWS - 1.001, y));
  const cell = Math.floor(down) * COLUMNS + Math.floor(across);
  const upper = interpolate(pixels, cell, across % 1);
  return upper + (down % 1) * (interpolate(pixels, cell + COLUMNS, across % 1) - upper);
}

function interpolate(pixels: Uint8Array, cell: number, share: number): number {
  return (1 - share) * (pixels[cell] ?? 0) + share * (pixels[cell + 1] ?? 0);
}
