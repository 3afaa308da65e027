// The kernel's memory. One camera's model is copied in for each picture, and all the rest is scratch. The model is
// stored as it lies here, so a change to its layout needs a new version of DetectorMemory.
import { CELLS, COLUMNS, FLOAT_PLANE, ROWS } from "./size";

/** Room for reading one cell past either end of a plane. */
const SPARE = 16;

export const MODEL_BYTES: i32 = 3 * FLOAT_PLANE + 2 * CELLS;
export const MODEL: usize = memory.data(MODEL_BYTES + 2 * SPARE, 16) + SPARE;
/** Floats: the background, a running average of each cell's grey. */
export const BACKGROUND: usize = MODEL;
/** Floats: the per-cell variance. It is kept as the usual jump between updates in grey levels, not as a square. */
export const VARIANCE: usize = BACKGROUND + FLOAT_PLANE;
/** Floats: the picture minus the background, at the last update. */
export const RESIDUAL: usize = VARIANCE + FLOAT_PLANE;
/** Bytes: tenths of a second for which the cell has differed from the background without moving. */
export const STILL_TIME: usize = RESIDUAL + FLOAT_PLANE;
/** Bytes: 255 under a confirmed target, where nothing is learned. */
export const FROZEN: usize = STILL_TIME + CELLS;

/** Bytes: the picture as it came. */
export const INPUT: usize = memory.data(CELLS + SPARE, 16);
/** Floats: the picture before stabilisation. */
export const UNSTABILISED: usize = memory.data(FLOAT_PLANE + 2 * SPARE, 16) + SPARE;
/** Floats: the stabilised picture, aligned with the background. */
export const PICTURE: usize = memory.data(FLOAT_PLANE + 2 * SPARE, 16) + SPARE;
/** Floats: the stabilised picture, denoised if it needed that. */
export const FILTERED: usize = memory.data(FLOAT_PLANE, 16);
/** Floats: how much brighter each row is lit than the background's. */
export const ROW_GAINS: usize = memory.data(ROWS * 4, 16);
/** Bytes: the foreground mask, made of the flags below. */
export const MASK: usize = memory.data(CELLS + 2 * (COLUMNS + SPARE), 16) + COLUMNS + SPARE;
/** Floats: what a function with several results returns. */
export const RESULTS: usize = memory.data(64, 16);

/** No smooth change of light explains the cell. */
export const FOREGROUND: u8 = 1;
/** The cell has changed since the last update. */
export const MOVING: u8 = 2;
/** The cell is foreground, and brighter than the background. */
export const BRIGHTER: u8 = 4;
/** The cell is foreground, with a step to a neighbour that is too steep for any lamp's beam. */
export const SHARP: u8 = 8;

/** From this grey up, the sensor may have clipped. */
export const WHITE: f32 = 245;
