// Spatial denoising. In the dark, noise hides the change in one cell, but a body covers many.

import { BACKGROUND, FILTERED, PICTURE, ROW_GAINS } from "./planes";
import { constantFloats, stepDown, stepUp } from "./simd";
import { FLOAT_PLANE, FLOAT_ROW, ROWS } from "./size";

const DIFFERENCES = memory.data(FLOAT_PLANE + 32, 16) + 16;

export function skipDenoising(): void {
  memory.copy(FILTERED, PICTURE, FLOAT_PLANE);
}

function expectedAt(at: i32, gain: v128, brightestGrey: v128): v128 {
  return f32x4.pmin(f32x4.mul(gain, v128.load(at, BACKGROUND)), brightestGrey);
}

function sumAcross(at: i32): v128 {
  const cell = DIFFERENCES + at;
  return f32x4.add(f32x4.add(v128.load(cell - 4), v128.load(cell)), v128.load(cell + 4));
}

/** A 3 by 3 box filter on the difference from the background, so that the room's own edges stay sharp. */
export function denoise(): void {
  const brightestGrey = constantFloats(255);
  const ninth = constantFloats(1.0 / 9.0);
  for (let row = 0; row < ROWS; row++) {
    const gain = constantFloats(load<f32>(ROW_GAINS + row * 4));
    for (let at = row * FLOAT_ROW; at < (row + 1) * FLOAT_ROW; at += 16) {
      v128.store(DIFFERENCES + at, f32x4.sub(v128.load(at, PICTURE), expectedAt(at, gain, brightestGrey)));
    }
  }
  for (let row = 0; row < ROWS; row++) {
    const gain = constantFloats(load<f32>(ROW_GAINS + row * 4));
    const up = stepUp(row);
    const down = stepDown(row);
    for (let at = row * FLOAT_ROW; at < (row + 1) * FLOAT_ROW; at += 16) {
      const sum = f32x4.add(f32x4.add(sumAcross(at - up), sumAcross(at)), sumAcross(at + down));
      const denoised = f32x4.add(expectedAt(at, gain, brightestGrey), f32x4.mul(sum, ninth));
      v128.store(FILTERED + at, f32x4.pmax(denoised, f32x4.splat(0)));
    }
  }
}
