// The grid's size. It is apart from planes.ts so that kernels/reduce.ts can use it without the detector's memory.
export const COLUMNS: i32 = 80;
export const ROWS: i32 = 60;
export const CELLS: i32 = COLUMNS * ROWS;

/** Bytes in a row, and in a whole plane, of 32-bit floats. */
export const FLOAT_ROW: i32 = COLUMNS * 4;
export const FLOAT_PLANE: i32 = CELLS * 4;
