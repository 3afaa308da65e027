import { constantFloats, loadMask, mix } from "./lanes";
import {
  BACKGROUND,
  CHANGED,
  HABIT,
  HELD,
  JUDGED,
  MARKS,
  MOVING,
  PICTURE,
  RESIDUE,
  ROW_GAINS,
  STILLNESS,
  WHITE,
} from "./planes";
import { CELLS, COLUMNS, ROWS } from "./size";

const IS_CHANGED = memory.data(CELLS, 16);
const IS_SETTLED = memory.data(CELLS, 16);

/** Counts how long each changed cell has been still. After `settleTenths` it is part of the room. */
export function timeStillness(elapsedTenths: i32, settleTenths: i32): void {
  const changed = i8x16.splat(CHANGED);
  for (let cell = 0; cell < CELLS; cell += 16) {
    const marks = v128.load(cell, MARKS);
    const isStill = i8x16.eq(v128.and(marks, i8x16.splat(CHANGED | MOVING)), changed);
    const tenths = v128.and(i8x16.add_sat_u(v128.load(cell, STILLNESS), i8x16.splat(<i8>elapsedTenths)), isStill);
    v128.store(STILLNESS + cell, tenths);
    v128.store(IS_CHANGED + cell, i8x16.eq(v128.and(marks, changed), changed));
    v128.store(IS_SETTLED + cell, i8x16.ge_u(tenths, i8x16.splat(<i8>settleTenths)));
  }
}

/**
 * Relights the background, and moves it towards the picture by `rate`, or by `changedRate` where it has changed.
 * A cell's habit moves by `habitRate` towards a larger jump, and otherwise keeps `habitKept` of itself.
 */
export function learn(rate: f32, changedRate: f32, habitRate: f32, habitKept: f32, noise: f32): void {
  const usualShare = constantFloats(rate);
  const changedShare = constantFloats(changedRate);
  const habitGained = constantFloats(habitRate);
  const habitLeft = constantFloats(habitKept);
  const noises = constantFloats(noise);
  const white = constantFloats(WHITE);
  const brightestGrey = constantFloats(255);
  const darkestGrey = constantFloats(0.25);
  const jumpMargin = constantFloats(1.5);
  const leastHabit = constantFloats(0.01);
  for (let row = 0; row < ROWS; row++) {
    const gain = constantFloats(load<f32>(ROW_GAINS + row * 4));
    for (let cell = row * COLUMNS; cell < (row + 1) * COLUMNS; cell += 4) {
      const at = cell * 4;
      const seen = v128.load(at, PICTURE);
      const room = v128.load(at, BACKGROUND);
      const expected = f32x4.pmin(f32x4.mul(gain, room), brightestGrey);
      const isChanged = loadMask(IS_CHANGED + cell);
      const isHeld = loadMask(HELD + cell);
      // What was clipped cannot be relit, only seen afresh.
      const isRevealed = v128.andnot(v128.and(f32x4.ge(room, white), f32x4.gt(seen, expected)), isChanged);
      const isTaken = v128.or(v128.andnot(loadMask(IS_SETTLED + cell), isHeld), isRevealed);
      const share = v128.andnot(v128.bitselect(changedShare, usualShare, isChanged), isHeld);
      const learned = f32x4.pmax(v128.bitselect(seen, mix(expected, seen, share), isTaken), darkestGrey);
      v128.store(BACKGROUND + at, learned);

      const judged = v128.load(at, JUDGED);
      const jump = f32x4.abs(f32x4.sub(f32x4.sub(judged, expected), f32x4.mul(gain, v128.load(at, RESIDUE))));
      v128.store(RESIDUE + at, v128.andnot(f32x4.sub(judged, learned), isTaken));
      const habit = f32x4.mul(gain, v128.load(at, HABIT));
      const wanted = f32x4.sub(f32x4.mul(jump, jumpMargin), noises);
      const growth = v128.andnot(f32x4.pmax(f32x4.sub(wanted, habit), f32x4.splat(0)), v128.or(isHeld, isRevealed));
      const next = f32x4.add(
        v128.bitselect(habit, f32x4.mul(habit, habitLeft), isHeld),
        f32x4.mul(growth, habitGained),
      );
      // The floor keeps it clear of the tiny floats on which processors slow down.
      v128.store(HABIT + at, f32x4.pmin(f32x4.pmax(next, leastHabit), brightestGrey));
    }
  }
}
