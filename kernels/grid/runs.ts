// Despeckles the foreground mask and run-length encodes it, for connected-component labelling.
import { BRIGHTER, FOREGROUND, MASK, MOVING, SHARP } from "./planes";
import { CELLS, COLUMNS, ROWS } from "./size";

/** A run is its row, first and last column, a spare byte, and counts of foreground, moving, brighter and sharp cells. */
const RUN_BYTES = 8;
/** A run goes on across this many unchanged cells. */
const MAX_GAP = 2;

export const RUNS: usize = memory.data((CELLS / (MAX_GAP + 2)) * RUN_BYTES, 16);
const KEPT = memory.data(COLUMNS, 16);

function foregroundAt(cell: usize): v128 {
  return v128.and(v128.load(cell), i8x16.splat(FOREGROUND));
}

function foregroundAround(cell: usize): v128 {
  return i8x16.add(i8x16.add(foregroundAt(cell - 1), foregroundAt(cell)), foregroundAt(cell + 1));
}

/** Copies a row of the mask without cells that have under two foreground neighbours. Returns whether any is left. */
function despeckleRow(row: i32): bool {
  let any = i8x16.splat(0);
  for (let column = 0; column < COLUMNS; column += 16) {
    const cell = MASK + row * COLUMNS + column;
    const count = i8x16.add(
      i8x16.add(foregroundAround(cell - COLUMNS), foregroundAround(cell)),
      foregroundAround(cell + COLUMNS),
    );
    const isKept = v128.and(i8x16.gt_s(count, i8x16.splat(2)), i8x16.gt_s(foregroundAt(cell), i8x16.splat(0)));
    v128.store(KEPT + column, v128.and(v128.load(cell), isKept));
    any = v128.or(any, isKept);
  }
  return v128.any_true(any);
}

/** Fills RUNS, top row first, leaving out `border` cells at each side. Returns how many there are. */
export function findRuns(border: i32): i32 {
  let count = 0;
  for (let row = border; row < ROWS - border; row++) {
    if (!despeckleRow(row)) continue;
    let last = -COLUMNS;
    let run: usize = 0;
    for (let block = 0; block < COLUMNS; block += 16) {
      let bits = i8x16.bitmask(i8x16.ne(v128.load(KEPT + block), i8x16.splat(0)));
      for (; bits !== 0; bits &= bits - 1) {
        const column = block + ctz(bits);
        if (column < border || column >= COLUMNS - border) continue;
        if (column - last > MAX_GAP + 1) {
          run = RUNS + count++ * RUN_BYTES;
          store<u64>(run, row | (column << 8));
        }
        last = column;
        const flags = <i32>load<u8>(KEPT + column);
        const tallies =
          1 |
          (i32((flags & MOVING) !== 0) << 8) |
          (i32((flags & BRIGHTER) !== 0) << 16) |
          (i32((flags & SHARP) !== 0) << 24);
        store<u8>(run, column, 2);
        store<u32>(run, load<u32>(run, 4) + tallies, 4);
      }
    }
  }
  return count;
}
