import { COLUMNS } from "../cells/kernel.ts";

/** Half the field of view that is assumed, in radians. Another lens only bends the picture's edges a little more or less. */
export const HALF_ANGLE = Math.PI / 6;

const FOCAL_CELLS = COLUMNS / 2 / Math.tan(HALF_ANGLE);

/** Where a column of the picture is seen after a turn to the right by `offset` picture widths. */
export function columnAfterTurn(column: number, offset: number): number {
  const bearing = Math.atan((column - COLUMNS / 2) / FOCAL_CELLS) - offset * 2 * HALF_ANGLE;
  return COLUMNS / 2 + FOCAL_CELLS * Math.tan(Math.max(-1.3, Math.min(1.3, bearing)));
}
