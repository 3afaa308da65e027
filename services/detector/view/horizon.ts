import { COLUMNS, ROWS } from "../cells/kernel.ts";
import { greyAt, MIDDLE_ROW, originOf } from "./lens.ts";

const STEP_ROWS = 4;
/** From a camera that looks a little up, to one that looks so far down that the horizon is above its picture. */
const CANDIDATES = Array.from({ length: 13 }, (_, index) => MIDDLE_ROW + STEP_ROWS * (index - 9));
/** A shorter turn, in picture widths, moves no row by enough to tell. */
const MIN_TELLING = 0.04;
/** A worse misfit than this, in grey levels, is something that has moved. */
const WORST_MISFIT = 20;
/** The share of the evidence that outlasts each further turn, since a camera may be tilted anew. */
const KEPT = 0.95;

/**
 * As a camera turns, things grow towards the picture's sides, away from the one row that stays level: the horizon.
 * Most cameras look down, so it is seldom the middle row. This finds the row that explains the turns best.
 */
export class Horizon {
  row = MIDDLE_ROW;
  readonly #misfits = CANDIDATES.map(() => 0);

  /** `turn` is in picture widths, and `gain` is how much brighter the later picture is. */
  learn(before: Uint8Array, after: Uint8Array, turn: number, gain: number): void {
    if (Math.abs(turn) < MIN_TELLING) return;
    const misfits = this.#misfits;
    for (const [index, horizon] of CANDIDATES.entries()) {
      misfits[index] = KEPT * (misfits[index] ?? 0) + misfitOf(before, after, turn, gain, horizon);
    }
    const least = Math.min(...misfits);
    if (least === Math.max(...misfits)) return;
    const best = misfits.indexOf(least);
    const [above, below] = [misfits[best - 1], misfits[best + 1]];
    const share = above && below ? (above - below) / (2 * (above + below - 2 * least)) : 0;
    this.row = (CANDIDATES[best] ?? MIDDLE_ROW) + share * STEP_ROWS;
  }
}

function misfitOf(before: Uint8Array, after: Uint8Array, turn: number, gain: number, horizon: number): number {
  let [total, count] = [0, 0];
  for (let column = 1; column < COLUMNS; column += 4) {
    const origin = originOf(column, turn);
    for (let row = 2; origin && row < ROWS - 2; row++) {
      const grey = greyAt(before, origin, row, horizon);
      if (grey === undefined) continue;
      total += Math.min(WORST_MISFIT, Math.abs(gain * grey - (after[row * COLUMNS + column] ?? 0)));
      count++;
    }
  }
  return total / Math.max(1, count);
}
