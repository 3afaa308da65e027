// Updates the background model: a running average and a variance for each cell.

import {
  BACKGROUND,
  FILTERED,
  FOREGROUND,
  FROZEN,
  MASK,
  MOVING,
  PICTURE,
  RESIDUAL,
  ROW_GAINS,
  STILL_TIME,
  VARIANCE,
  WHITE,
} from "./planes";
import { constantFloats, loadMask, mix } from "./simd";
import { CELLS, COLUMNS, ROWS } from "./size";

const IS_FOREGROUND = memory.data(CELLS, 16);
const IS_SETTLED = memory.data(CELLS, 16);

/** Counts how long each foreground cell has been still. After `settleTenths` it is absorbed into the background. */
export function countStillTime(elapsedTenths: i32, settleTenths: i32): void {
  const foreground = i8x16.splat(FOREGROUND);
  for (let cell = 0; cell < CELLS; cell += 16) {
    const flags = v128.load(cell, MASK);
    const isStill = i8x16.eq(v128.and(flags, i8x16.splat(FOREGROUND | MOVING)), foreground);
    const tenths = v128.and(i8x16.add_sat_u(v128.load(cell, STILL_TIME), i8x16.splat(<i8>elapsedTenths)), isStill);
    v128.store(STILL_TIME + cell, tenths);
    v128.store(IS_FOREGROUND + cell, i8x16.eq(v128.and(flags, foreground), foreground));
    v128.store(IS_SETTLED + cell, i8x16.ge_u(tenths, i8x16.splat(<i8>settleTenths)));
  }
}

/**
 * Applies the row gains to the background, and moves it towards the picture by `rate`, or by `foregroundRate` in the
 * foreground. A cell's variance rises by `varianceRate` towards a larger jump, and decays by the factor
 * `varianceDecay`.
 */
export function learn(rate: f32, foregroundRate: f32, varianceRate: f32, varianceDecay: f32, noise: f32): void {
  const backgroundRates = constantFloats(rate);
  const foregroundRates = constantFloats(foregroundRate);
  const varianceRates = constantFloats(varianceRate);
  const varianceDecays = constantFloats(varianceDecay);
  const noises = constantFloats(noise);
  const white = constantFloats(WHITE);
  const brightestGrey = constantFloats(255);
  const darkestGrey = constantFloats(0.25);
  const jumpMargin = constantFloats(1.5);
  const minVariance = constantFloats(0.01);
  for (let row = 0; row < ROWS; row++) {
    const gain = constantFloats(load<f32>(ROW_GAINS + row * 4));
    for (let cell = row * COLUMNS; cell < (row + 1) * COLUMNS; cell += 4) {
      const at = cell * 4;
      const current = v128.load(at, PICTURE);
      const background = v128.load(at, BACKGROUND);
      const expected = f32x4.pmin(f32x4.mul(gain, background), brightestGrey);
      const isForeground = loadMask(IS_FOREGROUND + cell);
      const isFrozen = loadMask(FROZEN + cell);
      // A gain cannot recover a clipped cell, so it is replaced from the picture.
      const isUnclipped = v128.andnot(v128.and(f32x4.ge(background, white), f32x4.gt(current, expected)), isForeground);
      const isReplaced = v128.or(v128.andnot(loadMask(IS_SETTLED + cell), isFrozen), isUnclipped);
      const share = v128.andnot(v128.bitselect(foregroundRates, backgroundRates, isForeground), isFrozen);
      const learned = f32x4.pmax(v128.bitselect(current, mix(expected, current, share), isReplaced), darkestGrey);
      v128.store(BACKGROUND + at, learned);

      const filtered = v128.load(at, FILTERED);
      const jump = f32x4.abs(f32x4.sub(f32x4.sub(filtered, expected), f32x4.mul(gain, v128.load(at, RESIDUAL))));
      v128.store(RESIDUAL + at, v128.andnot(f32x4.sub(filtered, learned), isReplaced));
      const variance = f32x4.mul(gain, v128.load(at, VARIANCE));
      const wanted = f32x4.sub(f32x4.mul(jump, jumpMargin), noises);
      const growth = v128.andnot(
        f32x4.pmax(f32x4.sub(wanted, variance), f32x4.splat(0)),
        v128.or(isFrozen, isUnclipped),
      );
      const next = f32x4.add(
        v128.bitselect(variance, f32x4.mul(variance, varianceDecays), isFrozen),
        f32x4.mul(growth, varianceRates),
      );
      // The floor avoids denormal floats, on which processors slow down.
      v128.store(VARIANCE + at, f32x4.pmin(f32x4.pmax(next, minVariance), brightestGrey));
    }
  }
}
