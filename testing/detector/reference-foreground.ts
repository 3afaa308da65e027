// The kernel's foreground mask and learning, in plain TypeScript. Each function has the name of the one that it checks.
import { CELLS, COLUMNS, clamp, type Planes, ROWS, WHITE } from "./reference-illumination.ts";

const [FOREGROUND, MOVING, BRIGHTER, SHARP] = [1, 2, 4, 8];

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** Close to 32 times the ratio's logarithm to base 2. */
function stepsOf(ratio: number) {
  float[0] = ratio;
  return (floatBits[0] >> 18) - 127 * 32;
}

/** A cell's value, or `outside` past the picture's edge. */
const at = (plane: Uint8Array, row: number, column: number, outside: number) =>
  row < 0 || row >= ROWS || column < 0 || column >= COLUMNS ? outside : plane[row * COLUMNS + column];

const minAround = (plane: Uint8Array, row: number, column: number, distance: number) =>
  Math.min(
    at(plane, row - distance, column, 255),
    at(plane, row + distance, column, 255),
    at(plane, row, column - distance, 255),
    at(plane, row, column + distance, 255),
  );

export function denoise({ background, picture, filtered, rowGains }: Planes) {
  const expected = background.map((grey, cell) => Math.min(255, grey * rowGains[Math.floor(cell / COLUMNS)]));
  for (let cell = 0; cell < CELLS; cell++) {
    let sum = 0;
    for (const middle of [
      cell < COLUMNS ? cell : cell - COLUMNS,
      cell,
      cell < CELLS - COLUMNS ? cell + COLUMNS : cell,
    ]) {
      for (let other = Math.max(0, middle - 1); other <= Math.min(CELLS - 1, middle + 1); other++) {
        sum += picture[other] - expected[other];
      }
    }
    filtered[cell] = Math.max(0, expected[cell] + sum / 9);
  }
}

const maxRise = new Uint8Array(CELLS);
const maxDrop = new Uint8Array(CELLS);

export function boundChanges(
  { background, variance, residual, filtered, mask, rowGains }: Planes,
  noise: number,
  slack: number,
) {
  for (let cell = 0; cell < CELLS; cell++) {
    const gain = rowGains[Math.floor(cell / COLUMNS)];
    const backgroundGrey = background[cell];
    const current = filtered[cell];
    const left = background[Math.max(0, cell - 1)];
    const right = background[Math.min(CELLS - 1, cell + 1)];
    const above = cell < COLUMNS ? backgroundGrey : background[cell - COLUMNS];
    const below = cell < CELLS - COLUMNS ? background[cell + COLUMNS] : backgroundGrey;
    const tolerance = noise + gain * variance[cell];
    const overshoot = tolerance + gain * slack * (Math.max(left, right, above, below, backgroundGrey) - backgroundGrey);
    const undershoot =
      tolerance + gain * slack * (backgroundGrey - Math.min(left, right, above, below, backgroundGrey));
    const min = (current + 1) / (gain * backgroundGrey + overshoot + 1);
    const max = (current + 1) / Math.max(1, gain * backgroundGrey - undershoot + 1);
    maxDrop[cell] = clamp(127 - stepsOf(backgroundGrey >= WHITE ? Math.min(1, min) : min), 0, 255);
    maxRise[cell] = current >= WHITE ? 255 : clamp(128 + stepsOf(max), 0, 255);
    const jump = Math.abs(current - Math.min(255, gain * backgroundGrey) - gain * residual[cell]);
    mask[cell] = jump > Math.max(overshoot, undershoot) + 0.08 * current ? MOVING : 0;
  }
}

function limitLight(bounds: Uint8Array, slope: number) {
  let light = bounds;
  for (const distance of [1, 2, 4]) {
    const spread = new Uint8Array(CELLS);
    for (let row = 0; row < ROWS; row++) {
      for (let column = 0; column < COLUMNS; column++) {
        const cell = row * COLUMNS + column;
        spread[cell] = Math.min(light[cell], minAround(light, row, column, distance) + distance * slope);
      }
    }
    light = spread;
  }
  return light;
}

export function markForeground(
  { mask }: Planes,
  contrast: number,
  slope: number,
  sharpness: number,
  strongExcess: number,
) {
  const lightRise = limitLight(maxRise, slope);
  const lightDrop = limitLight(maxDrop, slope);
  for (let cell = 0; cell < CELLS; cell++) {
    const minRise = 255 - maxDrop[cell];
    const minDrop = 255 - maxRise[cell];
    const rise = minRise - clamp(lightRise[cell], 128 + contrast, 240);
    const drop = minDrop - clamp(lightDrop[cell], 128 + contrast, 240);
    if (rise <= 0 && drop <= 0) continue;
    const [row, column] = [Math.floor(cell / COLUMNS), cell % COLUMNS];
    const step = Math.max(minRise - minAround(maxRise, row, column, 1), minDrop - minAround(maxDrop, row, column, 1));
    const half = (Math.max(minRise, minDrop) - 127) >> 1;
    const isSharp = step > clamp(half, slope, sharpness) || Math.max(rise, drop) > strongExcess;
    mask[cell] |= FOREGROUND | (rise > 0 ? BRIGHTER : 0) | (isSharp ? SHARP : 0);
  }
}

export function markSpotlights({ background, filtered, mask, rowGains }: Planes, steps: number) {
  const gains = Uint8Array.from(filtered, (current, cell) =>
    clamp(stepsOf((current + 4) / (background[cell] * rowGains[Math.floor(cell / COLUMNS)] + 4)), 0, 255),
  );
  for (let cell = 0; cell < CELLS; cell++) {
    const near = (down: number, right: number) =>
      at(gains, Math.floor(cell / COLUMNS) + down, (cell % COLUMNS) + right, 0);
    const square = Math.max(near(0, 11), near(0, -11), near(11, 0), near(-11, 0));
    const slant = Math.max(near(8, 8), near(8, -8), near(-8, 8), near(-8, -8));
    const core = Math.min(near(0, -2), near(0, 0), near(0, 2));
    if (core - Math.max(square, slant) > steps) mask[cell] |= FOREGROUND | BRIGHTER | SHARP;
  }
}

function isIsolated(mask: Uint8Array, cell: number) {
  let count = 0;
  for (let middle = cell - COLUMNS; middle <= cell + COLUMNS; middle += COLUMNS) {
    for (let other = Math.max(0, middle - 1); other <= Math.min(CELLS - 1, middle + 1); other++)
      count += mask[other] & FOREGROUND;
  }
  return count < 3;
}

export function findRuns({ mask }: Planes, border: number) {
  const runs = [];
  for (let row = border; row < ROWS - border; row++) {
    let run: number[] | undefined;
    for (let column = border; column < COLUMNS - border; column++) {
      const cell = row * COLUMNS + column;
      if (!(mask[cell] & FOREGROUND) || isIsolated(mask, cell)) continue;
      if (!run || column - run[2] > 3) runs.push((run = [row, column, column, 0, 0, 0, 0, 0]));
      run[2] = column;
      for (let flag = 0; flag < 4; flag++) run[4 + flag] += (mask[cell] >> flag) & 1;
    }
  }
  return runs.flat();
}

type Update = Record<
  "elapsedTenths" | "settleTenths" | "rate" | "foregroundRate" | "varianceRate" | "varianceDecay" | "noise",
  number
>;

/** The kernel's `countStillTime` and `learn`. */
export function learn(planes: Planes, update: Update) {
  const { background, variance, residual, stillTime, frozen, picture, filtered, mask, rowGains } = planes;
  for (let cell = 0; cell < CELLS; cell++) {
    const isForeground = (mask[cell] & FOREGROUND) !== 0;
    const isFrozen = frozen[cell] !== 0;
    stillTime[cell] =
      isForeground && !(mask[cell] & MOVING) ? Math.min(255, stillTime[cell] + update.elapsedTenths) : 0;
    const gain = rowGains[Math.floor(cell / COLUMNS)];
    const expected = Math.min(255, gain * background[cell]);
    const isUnclipped = background[cell] >= WHITE && picture[cell] > expected && !isForeground;
    const isReplaced = isUnclipped || (stillTime[cell] >= update.settleTenths && !isFrozen);
    const share = isReplaced ? 1 : isFrozen ? 0 : isForeground ? update.foregroundRate : update.rate;
    background[cell] = Math.max(0.25, expected + share * (picture[cell] - expected));

    const jump = Math.abs(filtered[cell] - expected - gain * residual[cell]);
    residual[cell] = isReplaced ? 0 : filtered[cell] - background[cell];
    const was = gain * variance[cell];
    const growth = isFrozen || isUnclipped ? 0 : Math.max(0, 1.5 * jump - update.noise - was);
    variance[cell] = clamp(was * (isFrozen ? 1 : update.varianceDecay) + growth * update.varianceRate, 0.01, 255);
  }
}
