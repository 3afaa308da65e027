// Compares the picture's detail with a remembered view's, block by block, to tell whether the camera still sees the room.
import { sumOfLanes } from "./lanes";
import { PICTURE } from "./planes";
import { CELLS, COLUMNS, FLOAT_ROW, ROWS } from "./size";

const BLOCK_COLUMNS = 8;
const BLOCK_ROWS = 10;
const BLOCK_BYTES = 5 * 4;

/** Bytes: the view to compare with. */
export const REMEMBERED: usize = memory.data(CELLS + 16, 16);
/** Five floats to a block, each a mean: the two greys, the two energies of detail, and the detail that they share. */
export const BLOCKS: usize = memory.data((CELLS / BLOCK_COLUMNS / BLOCK_ROWS) * BLOCK_BYTES, 16);

function rememberedAt(cell: i32): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(v128.load8x8_u(REMEMBERED + cell)));
}

export function compareBlocks(): void {
  let block = BLOCKS;
  for (let top = 0; top < ROWS; top += BLOCK_ROWS) {
    for (let left = 0; left < COLUMNS; left += BLOCK_COLUMNS, block += BLOCK_BYTES) {
      let seenGrey = f32x4.splat(0);
      let knownGrey = seenGrey;
      let seenEnergy = seenGrey;
      let knownEnergy = seenGrey;
      let shared = seenGrey;
      let seenRight = seenGrey;
      let knownRight = seenGrey;
      let seenFall = seenGrey;
      let knownFall = seenGrey;
      // Steps are taken within the block: to the right in its left half and to the left in its right half.
      for (let row = top; row < top + BLOCK_ROWS - 2; row++) {
        for (let half = 0; half < 2; half++) {
          const cell = row * COLUMNS + left + half * 4;
          const aside = 2 - half * 4;
          const seen = v128.load(PICTURE + cell * 4);
          const known = rememberedAt(cell);
          const way = f32x4.splat(<f32>aside / 2);
          const seenAcross = f32x4.mul(way, f32x4.sub(seen, v128.load(PICTURE + (cell + aside) * 4)));
          const knownAcross = f32x4.mul(way, f32x4.sub(known, rememberedAt(cell + aside)));
          const seenDown = f32x4.sub(seen, v128.load(PICTURE + cell * 4 + 2 * FLOAT_ROW));
          const knownDown = f32x4.sub(known, rememberedAt(cell + 2 * COLUMNS));
          seenRight = f32x4.add(seenRight, seenAcross);
          knownRight = f32x4.add(knownRight, knownAcross);
          seenFall = f32x4.add(seenFall, seenDown);
          knownFall = f32x4.add(knownFall, knownDown);
          seenGrey = f32x4.add(seenGrey, seen);
          knownGrey = f32x4.add(knownGrey, known);
          seenEnergy = f32x4.add(seenEnergy, dot(seenAcross, seenDown, seenAcross, seenDown));
          knownEnergy = f32x4.add(knownEnergy, dot(knownAcross, knownDown, knownAcross, knownDown));
          shared = f32x4.add(shared, dot(seenAcross, seenDown, knownAcross, knownDown));
        }
      }
      // An even slope across a block is lighting, not detail, so the mean step is taken out.
      const seenX = meanOf(seenRight);
      const seenY = meanOf(seenFall);
      const knownX = meanOf(knownRight);
      const knownY = meanOf(knownFall);
      store<f32>(block, meanOf(seenGrey), 0);
      store<f32>(block, meanOf(knownGrey), 4);
      store<f32>(block, meanOf(seenEnergy) - seenX * seenX - seenY * seenY, 8);
      store<f32>(block, meanOf(knownEnergy) - knownX * knownX - knownY * knownY, 12);
      store<f32>(block, meanOf(shared) - seenX * knownX - seenY * knownY, 16);
    }
  }
}

function meanOf(sums: v128): f32 {
  return sumOfLanes(sums) / <f32>(BLOCK_COLUMNS * (BLOCK_ROWS - 2));
}

function dot(firstX: v128, firstY: v128, secondX: v128, secondY: v128): v128 {
  return f32x4.add(f32x4.mul(firstX, secondX), f32x4.mul(firstY, secondY));
}
