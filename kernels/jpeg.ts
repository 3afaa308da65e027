// Scaled decoding of a sequential JPEG's luma in the DCT domain. It gives one pixel for each block of 8 by 8 (1/8
// scale), or one for each quarter of a block (1/4 scale). An MCU is JPEG's minimum coded unit.
import { bitsAt, INPUT, markerAt, unstuff } from "./jpeg/bits";
import {
  advanceOf,
  defineTable,
  END_OF_BLOCK,
  lengthOf,
  signedValueOf,
  skipOf,
  symbolOf,
  tableAt,
} from "./jpeg/huffman";
import { computeWeights, FRACTION_BITS, WEIGHTED_COEFFICIENTS, WEIGHTS } from "./jpeg/weights";

export { INPUT, INPUT_BYTES } from "./jpeg/bits";

/** A quarter of the longest side, and of the largest MCU. */
const MAX_SIDE = 1024 + 8;
export const OUTPUT: usize = memory.data(MAX_SIDE * MAX_SIDE, 16);

const CORRUPT: u32 = u32.MAX_VALUE;
const FIRST_RESTART = 0xd0;

/** For each block of an MCU, the addresses of its DC and AC Huffman tables. The luma blocks come first. */
const MCU_TABLES = memory.data(10 * 8, 8);
/** The four quarters of the last block that was read. */
const QUARTERS = memory.data(16, 16);

/** Arguments named `at` and `end` are offsets into INPUT. Returns the next table's, or 0 if this one is invalid. */
export function defineHuffmanTable(at: usize, end: usize): usize {
  const next = defineTable(INPUT + at, INPUT + end);
  return next === 0 ? 0 : next - INPUT;
}

export function defineLumaQuantisation(at: usize, stepBytes: i32): void {
  computeWeights(INPUT + at, stepBytes);
}

export function defineBlock(index: i32, dcId: i32, acId: i32): void {
  store<usize>(MCU_TABLES + 8 * index, tableAt(false, dcId));
  store<usize>(MCU_TABLES + 8 * index, tableAt(true, acId), 4);
}

let lastDc = 0;
/** How many restarts of the last `readScan` had whole bytes of padding before them. */
export let paddedRestarts = 0;

/** Sums the first `weighted` coefficients and skips the rest. Returns the bit position after the block, or CORRUPT. */
function readBlock(index: i32, start: u32, weighted: u32): u32 {
  let bits = inline.always(bitsAt(start));
  const dc = inline.always(symbolOf(load<usize>(MCU_TABLES + 8 * index), bits));
  if (dc === 0) return CORRUPT;
  if (weighted > 0) lastDc += inline.always(signedValueOf(dc, bits));
  let sums = i32x4.mul(i32x4.splat(lastDc), v128.load(WEIGHTS));
  let position = start + lengthOf(dc);
  bits <<= dc;

  // Each load is from before the symbol, so that it need not wait for the symbol's length.
  const table = load<usize>(MCU_TABLES + 8 * index, 4);
  let k: u32 = 0;
  while (k + 1 < weighted) {
    const symbol = inline.always(symbolOf(table, bits));
    if (symbol === 0) return CORRUPT;
    k += advanceOf(symbol);
    const value = i32x4.splat(inline.always(signedValueOf(symbol, bits)));
    sums = i32x4.add(sums, i32x4.mul(value, v128.load(WEIGHTS + 16 * k)));
    bits = inline.always(bitsAt(position)) << symbol;
    position += lengthOf(symbol);
  }
  while (k < 63) {
    let skip = inline.always(skipOf(table, bits));
    // A block that is full has no end-of-block symbol, so a skip could run on into the next.
    if (skip === 0 || k + (advanceOf(skip) & (END_OF_BLOCK - 1)) >= 63) {
      skip = inline.always(symbolOf(table, bits));
      if (skip === 0) return CORRUPT;
    }
    k += advanceOf(skip);
    bits = inline.always(bitsAt(position)) << skip;
    position += lengthOf(skip);
  }
  v128.store(QUARTERS, sums);
  return k > 63 && k < END_OF_BLOCK ? CORRUPT : position;
}

function writeBlock(corner: usize, rowBytes: i32, side: i32): void {
  const midGrey = i32x4.splat((128 << FRACTION_BITS) + (1 << (FRACTION_BITS - 1)));
  const levels = i32x4.shr_s(i32x4.add(v128.load(QUARTERS), midGrey), FRACTION_BITS);
  const words = i16x8.narrow_i32x4_s(levels, levels);
  const greys = i32x4.extract_lane(i8x16.narrow_i16x8_u(words, words), 0);
  if (side === 1) store<u8>(corner, greys);
  else {
    store<u16>(corner, greys);
    store<u16>(corner + rowBytes, greys >> 16);
  }
}

/**
 * Fills OUTPUT, with `side` pixels to a block's side. An MCU has `across` by `down` luma blocks, and `blocks` in
 * all. Returns whether the data held every block; what follows the last, or precedes a restart, is padding.
 */
export function readScan(
  at: usize,
  end: usize,
  columns: i32,
  rows: i32,
  across: i32,
  down: i32,
  blocks: i32,
  restartInterval: i32,
  side: i32,
): bool {
  const rowBytes = columns * across * side;
  const weighted = side === 1 ? 1 : WEIGHTED_COEFFICIENTS;
  let available = unstuff(INPUT + at, INPUT + end);
  let position: u32 = 0;
  let mcusRead = 0;
  let restarts = 0;
  lastDc = paddedRestarts = 0;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      if (restartInterval > 0 && mcusRead++ === restartInterval) {
        if (available - position >= 8) paddedRestarts++;
        let marker = markerAt;
        while (marker < INPUT + end && load<u8>(marker) === 0xff) marker++;
        if (marker >= INPUT + end || load<u8>(marker) !== FIRST_RESTART + (restarts++ & 7)) return false;
        available = unstuff(marker + 1, INPUT + end);
        position = lastDc = 0;
        mcusRead = 1;
      }
      let index = 0;
      for (let y = row * down; y < (row + 1) * down; y++) {
        for (let x = column * across; x < (column + 1) * across; x++) {
          position = inline.always(readBlock(index++, position, weighted));
          if (position > available) return false;
          inline.always(writeBlock(OUTPUT + (y * rowBytes + x) * side, rowBytes, side));
        }
      }
      while (index < blocks) {
        position = inline.always(readBlock(index++, position, 0));
        if (position > available) return false;
      }
    }
  }
  return true;
}
