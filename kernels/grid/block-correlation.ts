// For tamper detection: correlates the picture's gradients with a reference picture's, block by block.

import { PICTURE } from "./planes";
import { sumOfLanes } from "./simd";
import { CELLS, COLUMNS, FLOAT_ROW, ROWS } from "./size";

const BLOCK_COLUMNS = 8;
const BLOCK_ROWS = 10;
const BLOCK_BYTES = 5 * 4;

/** Bytes: the reference picture. */
export const REFERENCE: usize = memory.data(CELLS + 16, 16);
/** Five floats to a block: the two mean greys, the two gradient energies, and the gradients' covariance. */
export const BLOCKS: usize = memory.data((CELLS / BLOCK_COLUMNS / BLOCK_ROWS) * BLOCK_BYTES, 16);

function referenceAt(cell: i32): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(v128.load8x8_u(REFERENCE + cell)));
}

export function correlateBlocks(): void {
  let block = BLOCKS;
  for (let top = 0; top < ROWS; top += BLOCK_ROWS) {
    for (let left = 0; left < COLUMNS; left += BLOCK_COLUMNS, block += BLOCK_BYTES) {
      let currentGrey = f32x4.splat(0);
      let referenceGrey = currentGrey;
      let currentEnergy = currentGrey;
      let referenceEnergy = currentGrey;
      let shared = currentGrey;
      let currentSumX = currentGrey;
      let referenceSumX = currentGrey;
      let currentSumY = currentGrey;
      let referenceSumY = currentGrey;
      // Steps are taken within the block: to the right in its left half and to the left in its right half.
      for (let row = top; row < top + BLOCK_ROWS - 2; row++) {
        for (let half = 0; half < 2; half++) {
          const cell = row * COLUMNS + left + half * 4;
          const aside = 2 - half * 4;
          const current = v128.load(PICTURE + cell * 4);
          const reference = referenceAt(cell);
          const direction = f32x4.splat(<f32>aside / 2);
          const currentAcross = f32x4.mul(direction, f32x4.sub(current, v128.load(PICTURE + (cell + aside) * 4)));
          const referenceAcross = f32x4.mul(direction, f32x4.sub(reference, referenceAt(cell + aside)));
          const currentDown = f32x4.sub(current, v128.load(PICTURE + cell * 4 + 2 * FLOAT_ROW));
          const referenceDown = f32x4.sub(reference, referenceAt(cell + 2 * COLUMNS));
          currentSumX = f32x4.add(currentSumX, currentAcross);
          referenceSumX = f32x4.add(referenceSumX, referenceAcross);
          currentSumY = f32x4.add(currentSumY, currentDown);
          referenceSumY = f32x4.add(referenceSumY, referenceDown);
          currentGrey = f32x4.add(currentGrey, current);
          referenceGrey = f32x4.add(referenceGrey, reference);
          currentEnergy = f32x4.add(currentEnergy, dot(currentAcross, currentDown, currentAcross, currentDown));
          referenceEnergy = f32x4.add(
            referenceEnergy,
            dot(referenceAcross, referenceDown, referenceAcross, referenceDown),
          );
          shared = f32x4.add(shared, dot(currentAcross, currentDown, referenceAcross, referenceDown));
        }
      }
      // An even slope across a block is lighting, not detail, so the mean step is taken out.
      const currentX = meanOf(currentSumX);
      const currentY = meanOf(currentSumY);
      const referenceX = meanOf(referenceSumX);
      const referenceY = meanOf(referenceSumY);
      store<f32>(block, meanOf(currentGrey), 0);
      store<f32>(block, meanOf(referenceGrey), 4);
      store<f32>(block, meanOf(currentEnergy) - currentX * currentX - currentY * currentY, 8);
      store<f32>(block, meanOf(referenceEnergy) - referenceX * referenceX - referenceY * referenceY, 12);
      store<f32>(block, meanOf(shared) - currentX * referenceX - currentY * referenceY, 16);
    }
  }
}

function meanOf(sums: v128): f32 {
  return sumOfLanes(sums) / <f32>(BLOCK_COLUMNS * (BLOCK_ROWS - 2));
}

function dot(firstX: v128, firstY: v128, secondX: v128, secondY: v128): v128 {
  return f32x4.add(f32x4.mul(firstX, secondX), f32x4.mul(firstY, secondY));
}
