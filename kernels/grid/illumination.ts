// Illumination compensation and noise estimation: the global gain, a gain for each row, and the noise level.

import { BACKGROUND, FROZEN, PICTURE, RESULTS, ROW_GAINS, WHITE } from "./planes";
import { constantFloats, constantIntegers, sumOfLanes } from "./simd";
import { COLUMNS, FLOAT_ROW, ROWS } from "./size";

/** Medians are taken over one cell in this many; it shares no factor with a row's length. */
const SAMPLE_STEP = 13;
const SAMPLED_CELLS = (ROWS - 2) * COLUMNS - 2;
const SAMPLE_BYTES = (SAMPLED_CELLS / SAMPLE_STEP + 8) * 4;
const SAMPLES = memory.data(SAMPLE_BYTES, 16);
const EDGE_SAMPLES = memory.data(SAMPLE_BYTES, 16);
const EDGE_HEIGHTS = memory.data(SAMPLE_BYTES, 16);
const MIN_SAMPLES = 12;

/** Halves the range of a positive float's bits until it is within 0.1% of the value with this rank. */
function quantile(samples: usize, count: i32, share: f32): f32 {
  v128.store(samples + count * 4, f32x4.splat(Infinity));
  const rank = <i32>(<f32>count * share);
  let bits = 0;
  for (let bit = 1 << 30; bit >= 1 << 13; bit >>= 1) {
    const trial = constantIntegers(bits | bit);
    let below = i32x4.splat(0);
    for (let at = 0; at < count; at += 4) below = i32x4.sub(below, i32x4.lt_s(v128.load(samples + at * 4), trial));
    if (<i32>sumOfLanes(f32x4.convert_i32x4_s(below)) <= rank) bits |= bit;
  }
  return reinterpret<f32>(bits);
}

export function resetRowGains(): void {
  for (let row = 0; row < ROWS; row += 4) v128.store(ROW_GAINS + row * 4, f32x4.splat(1));
}

const BANDS = 5;
const BAND_COLUMNS = COLUMNS / BANDS;
const BAND_GAINS = memory.data(BANDS * ROWS * 4, 16);

/** How much more light sixteen cells have gained than those above them, going by the cells where the two nearly agree. */
function gainOverRowAbove(first: i32, tolerance: v128, white: v128, prior: v128): f32 {
  let lowerSum = prior;
  let upperSum = lowerSum;
  for (let cell = first; cell < first + BAND_COLUMNS; cell += 4) {
    const current = v128.load(cell * 4, PICTURE);
    const currentAbove = v128.load(cell * 4, PICTURE - FLOAT_ROW);
    const background = v128.load(cell * 4, BACKGROUND);
    const backgroundAbove = v128.load(cell * 4, BACKGROUND - FLOAT_ROW);
    const lower = f32x4.mul(current, backgroundAbove);
    const upper = f32x4.mul(currentAbove, background);
    const agrees = f32x4.lt(f32x4.abs(f32x4.sub(lower, upper)), f32x4.mul(f32x4.add(lower, upper), tolerance));
    const brightest = f32x4.pmax(f32x4.pmax(current, currentAbove), f32x4.pmax(background, backgroundAbove));
    const counts = v128.and(agrees, f32x4.lt(brightest, white));
    lowerSum = f32x4.add(lowerSum, v128.and(lower, counts));
    upperSum = f32x4.add(upperSum, v128.and(upper, counts));
  }
  return sumOfLanes(lowerSum) / sumOfLanes(upperSum);
}

function medianOfThree(a: v128, b: v128, c: v128): v128 {
  return f32x4.pmax(f32x4.pmin(a, b), f32x4.pmin(f32x4.pmax(a, b), c));
}

function bandGainsAt(band: i32, row: i32): v128 {
  return f32x4.div(v128.load(BAND_GAINS + (band * ROWS + row) * 4), v128.load32_splat(RESULTS + band * 4));
}

/**
 * Mains flicker lights each row differently, all the way across. The light is followed down five vertical bands, and
 * each row takes the median, so that a person or a torch in two of them changes nothing.
 */
export function estimateRowGains(): void {
  const tolerance = constantFloats(0.12);
  const white = constantFloats(WHITE);
  const prior = constantFloats(100);
  for (let band = 0; band < BANDS; band++) {
    let gain: f32 = 1;
    let total: f32 = 0;
    for (let row = 0; row < ROWS; row++) {
      if (row > 0) gain *= gainOverRowAbove(row * COLUMNS + band * BAND_COLUMNS, tolerance, white, prior);
      store<f32>(BAND_GAINS + (band * ROWS + row) * 4, gain);
      total += gain;
    }
    store<f32>(RESULTS + band * 4, total / <f32>ROWS);
  }
  for (let row = 0; row < ROWS; row += 4) {
    const a = bandGainsAt(0, row);
    const b = bandGainsAt(1, row);
    const c = bandGainsAt(2, row);
    const d = bandGainsAt(3, row);
    const low = f32x4.pmax(f32x4.pmin(a, b), f32x4.pmin(c, d));
    const high = f32x4.pmin(f32x4.pmax(a, b), f32x4.pmax(c, d));
    v128.store(ROW_GAINS + row * 4, medianOfThree(low, high, bandGainsAt(4, row)));
  }
}

/** Scales the rows' gains so that the median cell fits, and returns their mean. */
export function estimateGlobalGain(): f32 {
  let count = 0;
  for (let cell = 0; cell < SAMPLED_CELLS; cell += SAMPLE_STEP) {
    const current = load<f32>(PICTURE + cell * 4);
    const background = load<f32>(BACKGROUND + cell * 4);
    store<f32>(
      SAMPLES + count * 4,
      (current + 0.5) / ((background + 0.5) * load<f32>(ROW_GAINS + (cell / COLUMNS) * 4)),
    );
    count +=
      i32(current < WHITE) &
      i32(background < WHITE) &
      i32(current + background > 2) &
      i32(load<u8>(FROZEN + cell) === 0);
  }
  const median = count < MIN_SAMPLES ? <f32>1 : quantile(SAMPLES, count, 0.5);
  let total = f32x4.splat(0);
  for (let row = 0; row < ROWS; row += 4) {
    const gains = f32x4.mul(v128.load(ROW_GAINS + row * 4), f32x4.splat(median));
    v128.store(ROW_GAINS + row * 4, gains);
    total = f32x4.add(total, gains);
  }
  return sumOfLanes(total) / <f32>ROWS;
}

/**
 * How well the background predicts the step from a cell to one nearby. RESULTS gets the typical error on flat
 * surfaces, in grey levels, and that at edges, as a share of the edge's height; then the mean grey.
 */
export function estimateNoise(): void {
  let flats = 0;
  let edges = 0;
  let greys: f32 = 0;
  for (let cell = 0; cell < SAMPLED_CELLS; cell += SAMPLE_STEP) {
    const other = cell + COLUMNS + 2;
    const current = load<f32>(PICTURE + cell * 4);
    const background = load<f32>(BACKGROUND + cell * 4) * load<f32>(ROW_GAINS + (cell / COLUMNS) * 4);
    const otherBackground = load<f32>(BACKGROUND + other * 4) * load<f32>(ROW_GAINS + (other / COLUMNS) * 4);
    const error = abs(current - load<f32>(PICTURE + other * 4) - background + otherBackground);
    const height = abs(background - otherBackground);
    const counts = i32(current < WHITE) & i32(background < WHITE) & i32(load<u8>(FROZEN + cell) === 0);
    const isEdge = i32(height > 4 + 0.15 * background);
    store<f32>(SAMPLES + flats * 4, error);
    store<f32>(EDGE_SAMPLES + edges * 4, error);
    store<f32>(EDGE_HEIGHTS + edges * 4, height + 1);
    flats += counts & (isEdge ^ 1);
    edges += counts & isEdge;
    greys += current;
  }
  const flatError = flats < MIN_SAMPLES ? <f32>0 : quantile(SAMPLES, flats, 0.5);
  for (let at = 0; at < edges * 4; at += 16) {
    const beyondNoise = f32x4.pmax(
      f32x4.sub(v128.load(at, EDGE_SAMPLES), f32x4.splat(0.6 * flatError)),
      f32x4.splat(0),
    );
    v128.store(EDGE_SAMPLES + at, f32x4.div(beyondNoise, v128.load(at, EDGE_HEIGHTS)));
  }
  store<f32>(RESULTS, flatError, 0);
  // Someone near the lens may hide more than half of the edges.
  store<f32>(RESULTS, edges < MIN_SAMPLES ? 0 : quantile(EDGE_SAMPLES, edges, 0.3), 4);
  store<f32>(RESULTS, greys / <f32>(SAMPLED_CELLS / SAMPLE_STEP + 1), 8);
}
