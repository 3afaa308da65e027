// Helpers for 128-bit SIMD vectors.
import { FLOAT_ROW, ROWS } from "./size";

const PIN = memory.data(16, 16);

/** V8 moves arithmetic into the loop that uses it, and so builds a vector anew for each cell. It cannot move a read. */
function pinned(vector: v128): v128 {
  v128.store(PIN, vector);
  return v128.load(PIN);
}

/** The same number in every lane, to be made once, ahead of a hot loop. */
export function constantFloats(value: f32): v128 {
  return pinned(f32x4.splat(value));
}

export function constantIntegers(value: i32): v128 {
  return pinned(i32x4.splat(value));
}

export function constantBytes(value: i32): v128 {
  return pinned(i8x16.splat(<i8>value));
}

export function sumOfLanes(floats: v128): f32 {
  return (
    f32x4.extract_lane(floats, 0) +
    f32x4.extract_lane(floats, 1) +
    f32x4.extract_lane(floats, 2) +
    f32x4.extract_lane(floats, 3)
  );
}

/** Four bytes, each 0 or 255, as a mask for four floats. */
export function loadMask(bytes: usize): v128 {
  return i32x4.extend_low_i16x8_s(i16x8.extend_low_i8x16_s(v128.load32_zero(bytes)));
}

/** Stores four integers as bytes, clamped. */
export function storeBytes(bytes: usize, integers: v128): void {
  const words = i16x8.narrow_i32x4_s(integers, integers);
  v128.store32_lane(bytes, i8x16.narrow_i16x8_u(words, words), 0);
}

export function mix(from: v128, to: v128, share: v128): v128 {
  return f32x4.add(from, f32x4.mul(share, f32x4.sub(to, from)));
}

/** The step in bytes to the row of floats above; the top row is its own neighbour. */
export function stepUp(row: i32): i32 {
  return row > 0 ? FLOAT_ROW : 0;
}

export function stepDown(row: i32): i32 {
  return row < ROWS - 1 ? FLOAT_ROW : 0;
}

export const STEPS_AT_ONE = 127 * 32;

/** A ratio in 32 steps to a doubling. A float's bits are close to its logarithm. */
export function stepsOf(ratio: v128): v128 {
  return i32x4.shr_s(ratio, 18);
}
