// For a panning camera: image registration to measure the pan, and warping the model to the new view.

import { BACKGROUND, PICTURE, RESIDUAL, STILL_TIME, UNSTABILISED, VARIANCE } from "./planes";
import { sumOfLanes } from "./simd";
import { CELLS, COLUMNS, FLOAT_PLANE, ROWS } from "./size";

/**
 * A strip holds a picture's vertical edges, column by column, projected on a cylinder, where a pan is a plain shift.
 */
export const STRIP_ROWS: i32 = 32;
export const STRIP: usize = memory.data(COLUMNS * STRIP_ROWS, 16);
/** The part of the room's edge map around the view, in the same form. */
export const MAP_WINDOW: usize = memory.data(3 * COLUMNS * STRIP_ROWS, 16);

/** `halfAngle` is half the lens's field of view, in radians, and `column` counts from the picture's left edge. */
function bearingOf(column: f32, halfAngle: f32): f32 {
  return Mathf.atan((column / 40 - 1) * Mathf.tan(halfAngle));
}

function columnOf(bearing: f32, halfAngle: f32): f32 {
  return 40 + (40 * Mathf.tan(bearing)) / Mathf.tan(halfAngle);
}

/** Reads a plane of floats between cells; `x` and `y` count from the first cell's centre. */
function sample(plane: usize, x: f32, y: f32): f32 {
  const column = max<f32>(0, min<f32>(<f32>COLUMNS - 1.001, x));
  const row = max<f32>(0, min<f32>(<f32>ROWS - 1.001, y));
  const at = plane + (<i32>row * COLUMNS + <i32>column) * 4;
  const across = column - floor(column);
  const upper = load<f32>(at) + across * (load<f32>(at, 4) - load<f32>(at));
  const lower = load<f32>(at, COLUMNS * 4) + across * (load<f32>(at, COLUMNS * 4 + 4) - load<f32>(at, COLUMNS * 4));
  return upper + (row - floor(row)) * (lower - upper);
}

/** Fills STRIP from the picture, starting `phase` of a column to the right. Edges count alike in any light. */
export function projectToCylinder(halfAngle: f32, horizon: f32, phase: f32): void {
  for (let column = 0; column < COLUMNS; column++) {
    const bearing = ((<f32>column + phase + 0.5) / 40 - 1) * halfAngle;
    const x = columnOf(bearing, halfAngle) - 0.5;
    const stretch: f32 = 1 / Mathf.cos(bearing);
    for (let row = 0; row < STRIP_ROWS; row++) {
      const y: f32 = horizon + (29.5 + 1.6 * (<f32>row - 15.5) - horizon) * stretch;
      const left = sample(UNSTABILISED, x - 1, y);
      const right = sample(UNSTABILISED, x + 1, y);
      const edge = (right - left) / (abs(right - left) + 0.1 * (left + right) + 4);
      store<i8>(STRIP + column * STRIP_ROWS + row, <i32>nearest(edge * 127));
    }
  }
}

/** The correlation, from -1 to 1, of STRIP's columns `first` up to `end` with MAP_WINDOW from its column `at`. */
export function correlateStrip(at: i32, first: i32, end: i32): f32 {
  let shared = i32x4.splat(0);
  let currentEnergy = shared;
  let referenceEnergy = shared;
  for (let index = first * STRIP_ROWS; index < end * STRIP_ROWS; index += 8) {
    const current = v128.load8x8_s(STRIP + index);
    const reference = v128.load8x8_s(MAP_WINDOW + at * STRIP_ROWS + index);
    shared = i32x4.add(shared, i32x4.dot_i16x8_s(current, reference));
    currentEnergy = i32x4.add(currentEnergy, i32x4.dot_i16x8_s(current, current));
    referenceEnergy = i32x4.add(referenceEnergy, i32x4.dot_i16x8_s(reference, reference));
  }
  const energy = sumOfLanes(f32x4.convert_i32x4_s(currentEnergy)) * sumOfLanes(f32x4.convert_i32x4_s(referenceEnergy));
  return sumOfLanes(f32x4.convert_i32x4_s(shared)) / sqrt(energy + 1);
}

const BEFORE = memory.data(2 * FLOAT_PLANE, 16);

/** Turns the model to the right by `angle` radians. Row `horizon` stays level. What comes into view is taken from the picture. */
export function panModel(halfAngle: f32, angle: f32, horizon: f32): void {
  memory.copy(BEFORE, BACKGROUND, 2 * FLOAT_PLANE);
  for (let column = 0; column < COLUMNS; column++) {
    const bearing = bearingOf(<f32>column + 0.5, halfAngle);
    const isKnown = abs(bearing + angle) < halfAngle;
    const x = columnOf(bearing + angle, halfAngle) - 0.5;
    const stretch = Mathf.cos(bearing) / Mathf.cos(bearing + angle);
    for (let row = 0; row < ROWS; row++) {
      const at = (row * COLUMNS + column) * 4;
      const y: f32 = horizon + (<f32>row - horizon) * stretch;
      const isCovered = isKnown && y > -0.5 && y < 59.5;
      store<f32>(BACKGROUND + at, isCovered ? sample(BEFORE, x, y) : load<f32>(PICTURE + at));
      store<f32>(VARIANCE + at, isCovered ? sample(BEFORE + FLOAT_PLANE, x, y) : 0);
    }
  }
  memory.fill(RESIDUAL, 0, FLOAT_PLANE);
  memory.fill(STILL_TIME, 0, CELLS);
}
