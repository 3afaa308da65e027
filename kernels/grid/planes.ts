// The kernel's memory. One camera's model is copied in for each picture; all the rest is scratch.
import { CELLS, COLUMNS, FLOAT_PLANE, ROWS } from "./size";

/** Room for reading one cell past either end of a plane. */
const SPARE = 16;

export const MODEL_BYTES: i32 = 3 * FLOAT_PLANE + 2 * CELLS;
export const MODEL: usize = memory.data(MODEL_BYTES + 2 * SPARE, 16) + SPARE;
/** Floats: the empty room's grey. */
export const BACKGROUND: usize = MODEL;
/** Floats: how many grey levels the cell is in the habit of jumping by. */
export const HABIT: usize = BACKGROUND + FLOAT_PLANE;
/** Floats: picture less background, at the last lesson. */
export const RESIDUE: usize = HABIT + FLOAT_PLANE;
/** Bytes: tenths of a second for which the cell has differed from the background without moving. */
export const STILLNESS: usize = RESIDUE + FLOAT_PLANE;
/** Bytes: 255 under a confirmed target, where nothing is learned. */
export const HELD: usize = STILLNESS + CELLS;

/** Bytes: the picture as it came. */
export const INPUT: usize = memory.data(CELLS + SPARE, 16);
/** Floats: the same. */
export const UNSTEADY: usize = memory.data(FLOAT_PLANE + 2 * SPARE, 16) + SPARE;
/** Floats: the picture, moved to lie on the background. */
export const PICTURE: usize = memory.data(FLOAT_PLANE + 2 * SPARE, 16) + SPARE;
/** Floats: the same, with less noise if it had too much. */
export const JUDGED: usize = memory.data(FLOAT_PLANE, 16);
/** Floats: how much brighter each row is lit than the background's. */
export const ROW_GAINS: usize = memory.data(ROWS * 4, 16);
/** Bytes of flags. */
export const MARKS: usize = memory.data(CELLS + 2 * (COLUMNS + SPARE), 16) + COLUMNS + SPARE;
/** Floats: what a function with several results returns. */
export const RESULTS: usize = memory.data(64, 16);

/** No smooth change of light explains the cell. */
export const CHANGED: u8 = 1;
/** It differs from the last lesson's. */
export const MOVING: u8 = 2;
/** It has changed, and is brighter than the background. */
export const BRIGHTER: u8 = 4;
/** It has changed, by a step that is too steep for any lamp's beam. */
export const SHARP: u8 = 8;

/** From this grey up, the sensor may have clipped. */
export const WHITE: f32 = 245;
