// Finds the cells that no light explains. Light changes smoothly across a picture; a body has an outline.
import {
  constantBytes,
  constantFloats,
  constantIntegers,
  STEPS_AT_ONE,
  stepDown,
  stepsOf,
  stepUp,
  storeBytes,
} from "./lanes";
import {
  BACKGROUND,
  BRIGHTER,
  CHANGED,
  HABIT,
  JUDGED,
  MARKS,
  MOVING,
  RESIDUE,
  ROW_GAINS,
  SHARP,
  WHITE,
} from "./planes";
import { COLUMNS, FLOAT_ROW, ROWS } from "./size";

// A change of light is a byte: 32 steps to a doubling, and this for none.
const UNCHANGED = 128;
/** How far, in cells, a change of light is followed to each side. */
const REACH = 7;
const STRIDE = COLUMNS + 16;
const PADDED_BYTES = STRIDE * (ROWS + 2 * REACH + 2);
const FIRST_CELL = STRIDE * (REACH + 1);

// Two byte planes bound each cell's change. MAX_DROP is upside down, so that both spread by a minimum.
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
      const room = v128.load(at, BACKGROUND);
      const left = v128.load(at, BACKGROUND - 4);
      const right = v128.load(at, BACKGROUND + 4);
      const above = v128.load(upper);
      const below = v128.load(lower);
      const brightest = f32x4.pmax(f32x4.pmax(f32x4.pmax(left, right), f32x4.pmax(above, below)), room);
      const darkest = f32x4.pmin(f32x4.pmin(f32x4.pmin(left, right), f32x4.pmin(above, below)), room);
      const doubt = f32x4.add(noises, f32x4.mul(gain, v128.load(at, HABIT)));
      const overshoot = f32x4.add(doubt, f32x4.mul(slide, f32x4.sub(brightest, room)));
      const undershoot = f32x4.add(doubt, f32x4.mul(slide, f32x4.sub(room, darkest)));

      const expected = f32x4.mul(gain, room);
      const seen = v128.load(at, JUDGED);
      const lifted = f32x4.add(seen, one);
      let least = f32x4.div(lifted, f32x4.add(f32x4.add(expected, overshoot), one));
      const most = f32x4.div(lifted, f32x4.pmax(f32x4.add(f32x4.sub(expected, undershoot), one), one));
      // A white background may have been any brighter, and so may a white picture.
      least = v128.bitselect(f32x4.pmin(least, one), least, f32x4.ge(room, white));
      storeBytes(MAX_DROP + padded, i32x4.sub(dropOrigin, stepsOf(least)));
      storeBytes(
        MAX_RISE + padded,
        v128.or(i32x4.sub(stepsOf(most), riseOrigin), i32x4.shr_u(f32x4.ge(seen, white), 24)),
      );

      const residue = f32x4.sub(seen, f32x4.pmin(expected, brightestGrey));
      const jump = f32x4.abs(f32x4.sub(residue, f32x4.mul(gain, v128.load(at, RESIDUE))));
      const allowed = f32x4.add(f32x4.pmax(overshoot, undershoot), f32x4.mul(seen, jumpShare));
      storeBytes(MARKS + (at >> 2), v128.and(f32x4.gt(jump, allowed), moving));
    }
  }
}

/** Limits each cell to its neighbours' values, `distance` cells away, plus what light may add over that distance. */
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
function excess(oppositeBound: v128, light: v128, most: v128, least: v128): v128 {
  const allowed = i8x16.max_u(i8x16.min_u(light, most), least);
  return i8x16.sub_sat_u(v128.not(oppositeBound), allowed);
}

/** Marks what changed by more than `contrast` steps, where light changes by at most `slope` steps from cell to cell.
 * A step above `sharpness`, or an excess above `stark`, is an outline. */
export function markChanges(contrast: i32, slope: i32, sharpness: i32, stark: i32): void {
  const unchanged = constantBytes(UNCHANGED);
  const sharpStep = constantBytes(sharpness);
  const lightStep = constantBytes(slope);
  const starkExcess = constantBytes(stark);
  const changed = constantBytes(CHANGED);
  const sharp = constantBytes(SHARP);
  const brighter = constantBytes(BRIGHTER);
  limitLight(MAX_RISE, LIGHT_RISE, slope);
  limitLight(MAX_DROP, LIGHT_DROP, slope);
  const zero = i8x16.splat(0);
  const mostLight = constantBytes(240);
  const leastChange = constantBytes(UNCHANGED + contrast);
  for (let row = 0; row < ROWS; row++) {
    for (let column = 0; column < COLUMNS; column += 16) {
      const at = row * STRIDE + column;
      const rise = excess(v128.load(at, MAX_DROP), v128.load(at, LIGHT_RISE), mostLight, leastChange);
      const drop = excess(v128.load(at, MAX_RISE), v128.load(at, LIGHT_DROP), mostLight, leastChange);
      const isChanged = i8x16.ne(v128.or(rise, drop), zero);
      const step = i8x16.max_u(stepFrom(MAX_DROP, MAX_RISE, at), stepFrom(MAX_RISE, MAX_DROP, at));
      // A faint body has a faint outline, but still makes half of its whole change in one step.
      const least = i8x16.min_u(v128.load(at, MAX_DROP), v128.load(at, MAX_RISE));
      const half = i8x16.shr_u(i8x16.sub_sat_u(unchanged, least), 1);
      const isSharp = i8x16.gt_u(step, i8x16.min_u(sharpStep, i8x16.max_u(half, lightStep)));

      // In a dark room's noise an outline is soft, but the change still goes far past what light could do.
      const isStark = i8x16.gt_u(i8x16.max_u(rise, drop), starkExcess);
      let marks = v128.or(changed, v128.and(v128.or(isSharp, isStark), sharp));
      marks = v128.or(marks, v128.and(i8x16.ne(rise, zero), brighter));
      const cell = MARKS + row * COLUMNS + column;
      v128.store(cell, v128.or(v128.load(cell), v128.and(marks, isChanged)));
    }
  }
}

/** The least that a cell's change can exceed a next-door neighbour's by. */
function stepFrom(oppositeBounds: usize, bounds: usize, at: i32): v128 {
  const across = i8x16.min_u(v128.load(bounds + at - 1), v128.load(bounds + at + 1));
  const along = i8x16.min_u(v128.load(bounds + at - STRIDE), v128.load(bounds + at + STRIDE));
  return i8x16.sub_sat_u(v128.not(v128.load(oppositeBounds + at)), i8x16.min_u(across, along));
}
