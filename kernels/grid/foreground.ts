// Computes the foreground mask: the cells whose change no lighting explains. Lighting varies smoothly across a picture,
// while a body has an outline.

import {
  BACKGROUND,
  BRIGHTER,
  FILTERED,
  FOREGROUND,
  MASK,
  MOVING,
  RESIDUAL,
  ROW_GAINS,
  SHARP,
  VARIANCE,
  WHITE,
} from "./planes";
import {
  constantBytes,
  constantFloats,
  constantIntegers,
  STEPS_AT_ONE,
  stepDown,
  stepsOf,
  stepUp,
  storeBytes,
} from "./simd";
import { COLUMNS, FLOAT_ROW, ROWS } from "./size";

// A change of brightness is a log ratio in one byte, with 32 steps to a doubling. This value means no change.
const UNCHANGED = 128;
/** How far, in cells, a change of light is followed to each side. */
const REACH = 7;
const STRIDE = COLUMNS + 16;
const PADDED_BYTES = STRIDE * (ROWS + 2 * REACH + 2);
const FIRST_CELL = STRIDE * (REACH + 1);

// Two byte planes bound each cell's change. MAX_DROP is inverted, so that one minimum filter spreads both.
const MAX_RISE = memory.data(PADDED_BYTES, 16) + FIRST_CELL;
const MAX_DROP = memory.data(PADDED_BYTES, 16) + FIRST_CELL;
const LIGHT_RISE = memory.data(PADDED_BYTES, 16) + FIRST_CELL;
const LIGHT_DROP = memory.data(PADDED_BYTES, 16) + FIRST_CELL;
const SPREADING = memory.data(PADDED_BYTES, 16) + FIRST_CELL;
memory.fill(MAX_RISE - FIRST_CELL, 255, PADDED_BYTES);
memory.fill(MAX_DROP - FIRST_CELL, 255, PADDED_BYTES);
memory.fill(LIGHT_RISE - FIRST_CELL, 255, PADDED_BYTES);
memory.fill(LIGHT_DROP - FIRST_CELL, 255, PADDED_BYTES);
memory.fill(SPREADING - FIRST_CELL, 255, PADDED_BYTES);

/**
 * Bounds the change of light at each cell, and marks those that moved. `noise` is in grey levels; `slack` is how far
 * a cell may have slid towards its neighbours' greys.
 */
export function boundChanges(noise: f32, slack: f32): void {
  const noises = constantFloats(noise);
  const one = constantFloats(1);
  const white = constantFloats(WHITE);
  const brightestGrey = constantFloats(255);
  const jumpShare = constantFloats(0.08);
  const moving = constantIntegers(MOVING);
  const riseOrigin = constantIntegers(STEPS_AT_ONE - UNCHANGED);
  const dropOrigin = constantIntegers(STEPS_AT_ONE + UNCHANGED - 1);
  for (let row = 0; row < ROWS; row++) {
    const gain = constantFloats(load<f32>(ROW_GAINS + row * 4));
    const slide = constantFloats(slack * load<f32>(ROW_GAINS + row * 4));
    let upper = BACKGROUND + row * FLOAT_ROW - stepUp(row);
    let lower = BACKGROUND + row * FLOAT_ROW + stepDown(row);
    let padded = row * STRIDE;
    for (let at = row * FLOAT_ROW; padded < row * STRIDE + COLUMNS; at += 16, upper += 16, lower += 16, padded += 4) {
      const background = v128.load(at, BACKGROUND);
      const left = v128.load(at, BACKGROUND - 4);
      const right = v128.load(at, BACKGROUND + 4);
      const above = v128.load(upper);
      const below = v128.load(lower);
      const brightest = f32x4.pmax(f32x4.pmax(f32x4.pmax(left, right), f32x4.pmax(above, below)), background);
      const darkest = f32x4.pmin(f32x4.pmin(f32x4.pmin(left, right), f32x4.pmin(above, below)), background);
      const tolerance = f32x4.add(noises, f32x4.mul(gain, v128.load(at, VARIANCE)));
      const overshoot = f32x4.add(tolerance, f32x4.mul(slide, f32x4.sub(brightest, background)));
      const undershoot = f32x4.add(tolerance, f32x4.mul(slide, f32x4.sub(background, darkest)));

      const expected = f32x4.mul(gain, background);
      const current = v128.load(at, FILTERED);
      const lifted = f32x4.add(current, one);
      let lowest = f32x4.div(lifted, f32x4.add(f32x4.add(expected, overshoot), one));
      const highest = f32x4.div(lifted, f32x4.pmax(f32x4.add(f32x4.sub(expected, undershoot), one), one));
      // A clipped cell may really be any brighter, in the background or in the picture.
      lowest = v128.bitselect(f32x4.pmin(lowest, one), lowest, f32x4.ge(background, white));
      storeBytes(MAX_DROP + padded, i32x4.sub(dropOrigin, stepsOf(lowest)));
      storeBytes(
        MAX_RISE + padded,
        v128.or(i32x4.sub(stepsOf(highest), riseOrigin), i32x4.shr_u(f32x4.ge(current, white), 24)),
      );

      const residual = f32x4.sub(current, f32x4.pmin(expected, brightestGrey));
      const jump = f32x4.abs(f32x4.sub(residual, f32x4.mul(gain, v128.load(at, RESIDUAL))));
      const allowed = f32x4.add(f32x4.pmax(overshoot, undershoot), f32x4.mul(current, jumpShare));
      storeBytes(MASK + (at >> 2), v128.and(f32x4.gt(jump, allowed), moving));
    }
  }
}

/**
 * A greyscale erosion: limits each cell to its neighbours' values, `distance` cells away, plus what lighting may add
 * over that distance.
 */
function spread(from: usize, to: usize, distance: i32, slope: i32): void {
  const rise = constantBytes(distance * slope);
  for (let row = 0; row < ROWS; row++) {
    for (let at = row * STRIDE; at < row * STRIDE + COLUMNS; at += 16) {
      const across = i8x16.min_u(v128.load(from + at - distance), v128.load(from + at + distance));
      const along = i8x16.min_u(v128.load(from + at - distance * STRIDE), v128.load(from + at + distance * STRIDE));
      v128.store(to + at, i8x16.min_u(v128.load(from + at), i8x16.add_sat_u(i8x16.min_u(across, along), rise)));
    }
  }
}

function limitLight(bounds: usize, light: usize, slope: i32): void {
  spread(bounds, light, 1, slope);
  spread(light, SPREADING, 2, slope);
  spread(SPREADING, light, 4, slope);
}

/** How far a change goes past what the light around it, or the lack of any change, allows. */
function excess(oppositeBound: v128, light: v128, highest: v128, lowest: v128): v128 {
  const allowed = i8x16.max_u(i8x16.min_u(light, highest), lowest);
  return i8x16.sub_sat_u(v128.not(oppositeBound), allowed);
}

/**
 * Marks as foreground what changed by more than `contrast` steps, given that lighting changes by at most `slope` steps
 * from cell to cell. A step above `sharpness`, or an excess above `strongExcess`, counts as an outline.
 */
export function markForeground(contrast: i32, slope: i32, sharpness: i32, strongExcess: i32): void {
  const unchanged = constantBytes(UNCHANGED);
  const sharpStep = constantBytes(sharpness);
  const lightStep = constantBytes(slope);
  const strongExcesses = constantBytes(strongExcess);
  const foreground = constantBytes(FOREGROUND);
  const sharp = constantBytes(SHARP);
  const brighter = constantBytes(BRIGHTER);
  limitLight(MAX_RISE, LIGHT_RISE, slope);
  limitLight(MAX_DROP, LIGHT_DROP, slope);
  const zero = i8x16.splat(0);
  const maxLight = constantBytes(240);
  const minChange = constantBytes(UNCHANGED + contrast);
  for (let row = 0; row < ROWS; row++) {
    for (let column = 0; column < COLUMNS; column += 16) {
      const at = row * STRIDE + column;
      const rise = excess(v128.load(at, MAX_DROP), v128.load(at, LIGHT_RISE), maxLight, minChange);
      const drop = excess(v128.load(at, MAX_RISE), v128.load(at, LIGHT_DROP), maxLight, minChange);
      const isForeground = i8x16.ne(v128.or(rise, drop), zero);
      const step = i8x16.max_u(stepFrom(MAX_DROP, MAX_RISE, at), stepFrom(MAX_RISE, MAX_DROP, at));
      // A faint body has a faint outline, but still makes half of its whole change in one step.
      const lowest = i8x16.min_u(v128.load(at, MAX_DROP), v128.load(at, MAX_RISE));
      const half = i8x16.shr_u(i8x16.sub_sat_u(unchanged, lowest), 1);
      const isSharp = i8x16.gt_u(step, i8x16.min_u(sharpStep, i8x16.max_u(half, lightStep)));

      // In a dark room's noise an outline is soft, but the change still goes far past what light could do.
      const isStrong = i8x16.gt_u(i8x16.max_u(rise, drop), strongExcesses);
      let flags = v128.or(foreground, v128.and(v128.or(isSharp, isStrong), sharp));
      flags = v128.or(flags, v128.and(i8x16.ne(rise, zero), brighter));
      const cell = MASK + row * COLUMNS + column;
      v128.store(cell, v128.or(v128.load(cell), v128.and(flags, isForeground)));
    }
  }
}

/** The least that a cell's change can exceed a next-door neighbour's by. */
function stepFrom(oppositeBounds: usize, bounds: usize, at: i32): v128 {
  const across = i8x16.min_u(v128.load(bounds + at - 1), v128.load(bounds + at + 1));
  const along = i8x16.min_u(v128.load(bounds + at - STRIDE), v128.load(bounds + at + STRIDE));
  return i8x16.sub_sat_u(v128.not(v128.load(oppositeBounds + at)), i8x16.min_u(across, along));
}
