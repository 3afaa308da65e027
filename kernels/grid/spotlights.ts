// Finds a torch's spot with a centre-surround filter. The spot has no outline, but unlike light from outside it is far
// brighter than everything around it.

import { BACKGROUND, BRIGHTER, FILTERED, FOREGROUND, MASK, ROW_GAINS, SHARP } from "./planes";
import { constantFloats, constantIntegers, STEPS_AT_ONE, stepsOf, storeBytes } from "./simd";
import { COLUMNS, FLOAT_ROW, ROWS } from "./size";

/** The ring around a cell: this far along a row or a column, and this far each way on a diagonal. */
const RING = 11;
const RING_DIAGONAL = 8;
/** A spot is bright this far to each side; a lit strand is not. */
const CORE = 2;
const STRIDE = COLUMNS + 16;
const GAINS = memory.data(STRIDE * (ROWS + 2 * RING + 2), 16) + STRIDE * (RING + 1);

function maxAcross(cell: usize, step: i32): v128 {
  return i8x16.max_u(v128.load(cell - step), v128.load(cell + step));
}

/** Marks the cells that have gained more than `steps` of light, and that much more than their whole ring has. */
export function markSpotlights(steps: i32): void {
  const lift = constantFloats(4);
  const origin = constantIntegers(STEPS_AT_ONE);
  for (let row = 0; row < ROWS; row++) {
    const gain = f32x4.splat(load<f32>(ROW_GAINS + row * 4));
    for (let column = 0; column < COLUMNS; column += 4) {
      const at = row * FLOAT_ROW + column * 4;
      const expected = f32x4.add(f32x4.mul(gain, v128.load(BACKGROUND + at)), lift);
      const gained = stepsOf(f32x4.div(f32x4.add(v128.load(FILTERED + at), lift), expected));
      storeBytes(GAINS + row * STRIDE + column, i32x4.sub(gained, origin));
    }
  }
  for (let row = 0; row < ROWS; row++) {
    for (let column = 0; column < COLUMNS; column += 16) {
      const cell = GAINS + row * STRIDE + column;
      const square = i8x16.max_u(maxAcross(cell, RING), maxAcross(cell, RING * STRIDE));
      const slant = i8x16.max_u(
        maxAcross(cell, RING_DIAGONAL * (STRIDE + 1)),
        maxAcross(cell, RING_DIAGONAL * (STRIDE - 1)),
      );
      const core = i8x16.min_u(v128.load(cell), i8x16.min_u(v128.load(cell - CORE), v128.load(cell + CORE)));
      const isSpot = i8x16.gt_u(i8x16.sub_sat_u(core, i8x16.max_u(square, slant)), i8x16.splat(<i8>steps));
      const flags = MASK + row * COLUMNS + column;
      v128.store(flags, v128.or(v128.load(flags), v128.and(isSpot, i8x16.splat(FOREGROUND | BRIGHTER | SHARP))));
    }
  }
}
