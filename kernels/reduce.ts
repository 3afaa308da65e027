// Downscales a picture of any size to the detector's grid by area averaging, with SIMD, one band of rows at a time.
import { COLUMNS, ROWS } from "./grid/size";

const MAX_WIDTH = 4096;
/** Holds the 69 rows that make one row of cells in the largest picture, or a whole small picture. */
export const INPUT_BYTES: i32 = 320 * 1024;

const SUMS = memory.data(MAX_WIDTH * 2 + 64, 16);
export const OUTPUT: usize = memory.data(COLUMNS * ROWS, 16);
export const INPUT: usize = memory.data(INPUT_BYTES + 16, 16);

/** Fills the rows of cells from `first` up to `end`. INPUT starts at the first picture row that they cover. */
export function reduceRows(width: i32, height: i32, first: i32, end: i32): void {
  const inputTop = (first * height) / ROWS;
  for (let row = first; row < end; row++) {
    const top = (row * height) / ROWS;
    const rowCount = max(1, ((row + 1) * height) / ROWS - top);
    const band = INPUT + (top - inputTop) * width;
    const cells = OUTPUT + row * COLUMNS;
    if (width === 4 * COLUMNS && rowCount === 4) averageFourByFour(band, cells);
    else if (width % (4 * COLUMNS) === 0) averageQuads(band, width, rowCount, cells);
    else averageColumns(band, width, rowCount, cells);
  }
}

/** 320x240, which most cameras send, needs no division. */
function averageFourByFour(band: usize, cells: usize): void {
  for (let column = 0; column < COLUMNS; column += 8) {
    const sums = i16x8.narrow_i32x4_s(sumFourCells(band + 4 * column), sumFourCells(band + 4 * column + 16));
    const means = i16x8.avgr_u(i16x8.shr_u(sums, 3), i16x8.splat(0));
    v128.store64_lane(cells + column, i8x16.narrow_i16x8_u(means, means), 0);
  }
}

function sumFourCells(at: usize): v128 {
  const upper = i16x8.add(sumPairs(at), sumPairs(at + 4 * COLUMNS));
  const lower = i16x8.add(sumPairs(at + 8 * COLUMNS), sumPairs(at + 12 * COLUMNS));
  return i32x4.extadd_pairwise_i16x8_s(i16x8.add(upper, lower));
}

function sumPairs(at: usize): v128 {
  return i16x8.extadd_pairwise_i8x16_u(v128.load(at));
}

/** The usual widths (320, 640, 1280, 1920) give each cell a whole number of groups of four pixels. */
function averageQuads(band: usize, width: i32, rowCount: i32, cells: usize): void {
  for (let x = 0; x < width; x += 16) {
    let pairs = i16x8.splat(0);
    for (let y = 0; y < rowCount; y++) {
      pairs = i16x8.add(pairs, sumPairs(band + y * width + x));
    }
    v128.store(SUMS + x, i32x4.extadd_pairwise_i16x8_u(pairs));
  }
  const span = width / COLUMNS;
  if (span > 4) {
    for (let column = 0; column < COLUMNS; column++) {
      let sum = 0;
      for (let x = column * span; x < (column + 1) * span; x += 4) sum += load<i32>(SUMS + x);
      store<i32>(SUMS + column * 4, sum);
    }
  }
  const count = f32x4.splat(<f32>(span * rowCount));
  for (let column = 0; column < COLUMNS; column += 4) {
    const mean = f32x4.div(f32x4.convert_i32x4_s(v128.load(SUMS + column * 4)), count);
    const rounded = i32x4.trunc_sat_f32x4_s(f32x4.add(mean, f32x4.splat(0.5)));
    const words = i16x8.narrow_i32x4_s(rounded, rounded);
    v128.store32_lane(cells + column, i8x16.narrow_i16x8_u(words, words), 0);
  }
}

function averageColumns(band: usize, width: i32, rowCount: i32, cells: usize): void {
  for (let x = 0; x < width; x += 8) {
    let sums = i16x8.splat(0);
    for (let y = 0; y < rowCount; y++) sums = i16x8.add(sums, v128.load8x8_u(band + y * width + x));
    v128.store(SUMS + x * 2, sums);
  }
  for (let column = 0; column < COLUMNS; column++) {
    const left = (column * width) / COLUMNS;
    const span = max(1, ((column + 1) * width) / COLUMNS - left);
    let sum = 0;
    for (let x = left; x < left + span; x++) sum += load<u16>(SUMS + x * 2);
    store<u8>(cells + column, <i32>(<f32>sum / <f32>(span * rowCount) + 0.5));
  }
}
