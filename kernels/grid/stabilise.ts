// Image stabilisation: estimates and undoes a shift, and a roll about the picture's centre.

import { BACKGROUND, FROZEN, INPUT, PICTURE, RESULTS, UNSTABILISED } from "./planes";
import { constantBytes, constantFloats, loadMask, mix, sumOfLanes } from "./simd";
import { CELLS, COLUMNS, FLOAT_PLANE, FLOAT_ROW, ROWS } from "./size";

/** Fitting leaves out this many cells at each side, which a shaken picture may not cover. */
const BORDER = 4;
/** It reads one row in this many. */
const ROW_STEP = 4;

/** How many of INPUT's cells are exactly this grey. */
export function countGrey(grey: i32): i32 {
  const wanted = constantBytes(grey);
  let count = 0;
  for (let cell = 0; cell < CELLS; cell += 16) {
    count += popcnt(i8x16.bitmask(i8x16.eq(v128.load(cell, INPUT), wanted)));
  }
  return count;
}

/** Black and white say nothing of ratios or clipping, so a picture of only those is taken as two middling greys. */
export function loadPicture(isTwoTone: bool): void {
  for (let cell = 0; cell < CELLS; cell += 8) {
    let words = v128.load8x8_u(INPUT + cell);
    if (isTwoTone) words = i16x8.add(i16x8.shr_u(words, 2), i16x8.splat(64));
    v128.store(UNSTABILISED + cell * 4, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(words)));
    v128.store(UNSTABILISED + cell * 4, f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(words)), 16);
  }
  resetWarp();
}

export function resetWarp(): void {
  memory.copy(PICTURE, UNSTABILISED, FLOAT_PLANE);
}

/** For each four columns, how far below their place they are taken from: in whole rows, and in a share of one. */
const ROWS_DOWN = memory.data(COLUMNS, 16);
const SHARES_DOWN = memory.data(FLOAT_ROW, 16);

/** Resamples the picture, or only the rows that fitting reads. Four cells side by side move as one. */
export function warpPicture(right: f32, down: f32, roll: f32, isWhole: bool): void {
  for (let column = 0; column < COLUMNS; column += 4) {
    const drop = down + roll * (<f32>column - 38);
    store<i32>(column, <i32>floor(drop), ROWS_DOWN);
    v128.store(column * 4, f32x4.splat(drop - floor(drop)), SHARES_DOWN);
  }
  for (let row = isWhole ? 0 : BORDER; row < ROWS; row += isWhole ? 1 : ROW_STEP) {
    const across = right - roll * (<f32>row - 29.5);
    const shareAcross = constantFloats(across - floor(across));
    let fromColumn = <i32>floor(across);
    for (let column = 0; column < COLUMNS; column += 4, fromColumn += 4) {
      let fromRow = row + load<i32>(column, ROWS_DOWN);
      let shareDown = v128.load(column * 4, SHARES_DOWN);
      // Past the top or the bottom, the nearest row stands in.
      if (<u32>fromRow >= <u32>(ROWS - 1)) {
        shareDown = f32x4.splat(fromRow < 0 ? 0 : 0.999);
        fromRow = fromRow < 0 ? 0 : ROWS - 2;
      }
      const from = UNSTABILISED + min(CELLS - COLUMNS - 1, max(-4, fromRow * COLUMNS + fromColumn)) * 4;
      const upper = mix(v128.load(from), v128.load(from, 4), shareAcross);
      const lower = mix(v128.load(from, FLOAT_ROW), v128.load(from, FLOAT_ROW + 4), shareAcross);
      v128.store(row * FLOAT_ROW + column * 4, mix(upper, lower, shareDown), PICTURE);
    }
  }
}

/** The truncated sum of absolute differences between the gradients of the shifted picture and of the background. */
export function alignmentError(right: i32, down: i32, gain: f32): f32 {
  const worst = constantFloats(gain * 30);
  const scale = constantFloats(gain);
  let total = f32x4.splat(0);
  for (let row = BORDER; row < ROWS - BORDER; row += ROW_STEP) {
    let background = BACKGROUND + row * FLOAT_ROW + BORDER * 4;
    let current = PICTURE + (row + down) * FLOAT_ROW + (BORDER + right) * 4;
    for (let column = BORDER; column < COLUMNS - BORDER; column += 4, background += 16, current += 16) {
      const expected = f32x4.mul(scale, f32x4.sub(v128.load(background), v128.load(background, FLOAT_ROW + 4)));
      const found = f32x4.sub(v128.load(current), v128.load(current, FLOAT_ROW + 4));
      total = f32x4.add(total, f32x4.pmin(f32x4.abs(f32x4.sub(found, expected)), worst));
    }
  }
  return sumOfLanes(total);
}

/** Each row has a gain of its own, or the bands of mains flicker would be taken for a shift. */
function gainOfRow(row: i32): f32 {
  let current = f32x4.splat(1);
  let background = current;
  for (let at = row * FLOAT_ROW + BORDER * 4; at < (row + 1) * FLOAT_ROW - BORDER * 4; at += 16) {
    const isFree = v128.not(loadMask(FROZEN + at / 4));
    current = f32x4.add(current, v128.and(v128.load(at, PICTURE), isFree));
    background = f32x4.add(background, v128.and(v128.load(at, BACKGROUND), isFree));
  }
  return sumOfLanes(current) / sumOfLanes(background);
}

/**
 * One step of Lucas and Kanade's method, in which cells that fit badly count for little. RESULTS gets the normal
 * equations for (right, down, roll): the matrix's xx, xy, xt, yy, yt and tt, then the right-hand x, y and t.
 */
export function lucasKanadeStep(): void {
  const half = constantFloats(0.5);
  const one = constantFloats(1);
  const four = constantFloats(4);
  const minSlope = constantFloats(50);
  const zero = f32x4.splat(0);
  let xx = zero;
  let xy = zero;
  let xt = zero;
  let yy = zero;
  let yt = zero;
  let tt = zero;
  let xe = zero;
  let ye = zero;
  let te = zero;
  for (let row = BORDER; row < ROWS - BORDER; row += ROW_STEP) {
    const inverseGain = constantFloats(1 / gainOfRow(row));
    const fromMiddleY = constantFloats(<f32>row - 29.5);
    let fromMiddleX = f32x4.splat(<f32>BORDER - 38);
    for (let at = row * FLOAT_ROW + BORDER * 4; at < (row + 1) * FLOAT_ROW - BORDER * 4; at += 16) {
      const background = BACKGROUND + at;
      const x = f32x4.mul(f32x4.sub(v128.load(background + 4), v128.load(background - 4)), half);
      const y = f32x4.mul(f32x4.sub(v128.load(background + FLOAT_ROW), v128.load(background - FLOAT_ROW)), half);
      const t = f32x4.sub(f32x4.mul(y, fromMiddleX), f32x4.mul(x, fromMiddleY));
      const error = f32x4.sub(v128.load(background), f32x4.mul(v128.load(at, PICTURE), inverseGain));
      const slope = f32x4.add(f32x4.add(f32x4.mul(x, x), f32x4.mul(y, y)), minSlope);
      const weight = f32x4.div(one, f32x4.add(slope, f32x4.mul(f32x4.mul(error, error), four)));
      const weighedX = f32x4.mul(weight, x);
      const weighedY = f32x4.mul(weight, y);
      const weighedT = f32x4.mul(weight, t);
      xx = f32x4.add(xx, f32x4.mul(weighedX, x));
      xy = f32x4.add(xy, f32x4.mul(weighedX, y));
      xt = f32x4.add(xt, f32x4.mul(weighedX, t));
      yy = f32x4.add(yy, f32x4.mul(weighedY, y));
      yt = f32x4.add(yt, f32x4.mul(weighedY, t));
      tt = f32x4.add(tt, f32x4.mul(weighedT, t));
      xe = f32x4.add(xe, f32x4.mul(weighedX, error));
      ye = f32x4.add(ye, f32x4.mul(weighedY, error));
      te = f32x4.add(te, f32x4.mul(weighedT, error));
      fromMiddleX = f32x4.add(fromMiddleX, four);
    }
  }
  store<f32>(RESULTS, sumOfLanes(xx), 0);
  store<f32>(RESULTS, sumOfLanes(xy), 4);
  store<f32>(RESULTS, sumOfLanes(xt), 8);
  store<f32>(RESULTS, sumOfLanes(yy), 12);
  store<f32>(RESULTS, sumOfLanes(yt), 16);
  store<f32>(RESULTS, sumOfLanes(tt), 20);
  store<f32>(RESULTS, sumOfLanes(xe), 24);
  store<f32>(RESULTS, sumOfLanes(ye), 28);
  store<f32>(RESULTS, sumOfLanes(te), 32);
}
