// Lists the changed cells as runs along the rows, which is all that grouping them needs.
import { BRIGHTER, CHANGED, MARKS, MOVING, SHARP } from "./planes";
import { CELLS, COLUMNS, ROWS } from "./size";

/** Row, first column, last column, then how many cells changed, moved, grew brighter and are sharp. */
const RUN_BYTES = 8;
/** A run goes on across this many unchanged cells. */
const MAX_GAP = 2;

export const RUNS: usize = memory.data((CELLS / (MAX_GAP + 2)) * RUN_BYTES, 16);
const KEPT = memory.data(COLUMNS, 16);

function changedAt(cell: usize): v128 {
  return v128.and(v128.load(cell), i8x16.splat(CHANGED));
}

function changedAround(cell: usize): v128 {
  return i8x16.add(i8x16.add(changedAt(cell - 1), changedAt(cell)), changedAt(cell + 1));
}

/** Copies a row's marks, less the changed cells with fewer than two changed neighbours. Returns whether any is left. */
function dropSpecks(row: i32): bool {
  let any = i8x16.splat(0);
  for (let column = 0; column < COLUMNS; column += 16) {
    const cell = MARKS + row * COLUMNS + column;
    const count = i8x16.add(
      i8x16.add(changedAround(cell - COLUMNS), changedAround(cell)),
      changedAround(cell + COLUMNS),
    );
    const isKept = v128.and(i8x16.gt_s(count, i8x16.splat(2)), i8x16.gt_s(changedAt(cell), i8x16.splat(0)));
    v128.store(KEPT + column, v128.and(v128.load(cell), isKept));
    any = v128.or(any, isKept);
  }
  return v128.any_true(any);
}

/** Fills RUNS, top row first, leaving out `border` cells at each side. Returns how many there are. */
export function findRuns(border: i32): i32 {
  let count = 0;
  for (let row = border; row < ROWS - border; row++) {
    if (!dropSpecks(row)) continue;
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
        const marks = <i32>load<u8>(KEPT + column);
        const tallies =
          1 |
          (i32((marks & MOVING) !== 0) << 8) |
          (i32((marks & BRIGHTER) !== 0) << 16) |
          (i32((marks & SHARP) !== 0) << 24);
        store<u8>(run, column, 2);
        store<u32>(run, load<u32>(run, 4) + tallies, 4);
      }
    }
  }
  return count;
}
