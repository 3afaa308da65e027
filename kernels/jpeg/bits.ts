// A bit reader for a JPEG's entropy-coded data. The data is stored last byte first: WebAssembly loads little-endian and
// cannot swap bytes, and this way one load gives the next 57 bits, highest first.

export const INPUT_BYTES: i32 = 8 * 1024 * 1024;
/** The end of the data is checked only after each block, which may read this far past it. */
const OVERRUN_BYTES = 512;

export const INPUT: usize = memory.data(INPUT_BYTES + 32, 16);
const FIRST: usize = memory.data(OVERRUN_BYTES + INPUT_BYTES, 16) + OVERRUN_BYTES + INPUT_BYTES;

/** Where the marker stands that ended the last `unstuff`. */
export let markerAt: usize = 0;

/**
 * Copies the bytes up to the next marker, without the stuffed zero that follows each FF. Returns the number of bits.
 */
export function unstuff(from: usize, end: usize): u32 {
  let taken: usize = 0;
  let at = from;
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(
      FIRST - taken - 16,
      v128.shuffle<u8>(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0),
    );
    const plain = min<usize>(end - at, ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-1))) | 0x10000));
    at += plain;
    taken += plain;
    if (plain === 16) continue;
    if (at + 1 >= end || load<u8>(at + 1) !== 0) break;
    at += 2;
    taken++;
  }
  markerAt = at;
  return <u32>taken * 8;
}

export function bitsAt(position: u32): u64 {
  return load<u64>(FIRST - 8 - (position >> 3)) << (position & 7);
}
