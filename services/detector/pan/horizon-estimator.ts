import { COLUMNS, ROWS } from "../kernel.ts";
import { greyAt, MIDDLE_ROW, sourceColumnOf } from "./lens.ts";

const STEP_ROWS = 4;
/** From a camera that looks a little up, to one that looks so far down that the horizon is above its picture. */
const CANDIDATES = Array.from({ length: 13 }, (_, index) => MIDDLE_ROW + STEP_ROWS * (index - 9));
/** A shorter turn, in picture widths, moves no row by enough to tell. */
const MIN_TURN_WIDTHS = 0.04;
/** Each cell's error is capped at this many grey levels, since a larger one comes from something that moved. */
const MAX_CELL_ERROR = 20;
/** The accumulated errors decay by this factor at each turn, since a camera may be tilted again. */
const ERROR_DECAY = 0.95;

/**
 * As a camera turns, things grow towards the picture's sides, away from the one row that stays level: the horizon.
 * Most cameras look down, so it is seldom the middle row. This finds the row with the least reprojection error.
 */
export class HorizonEstimator {
  row = MIDDLE_ROW;
  readonly #errors = CANDIDATES.map(() => 0);

  /** `turn` is in picture widths, and `gain` is how much brighter the later picture is. */
  learn(before: Uint8Array, after: Uint8Array, turn: number, gain: number): void {
    if (Math.abs(turn) < MIN_TURN_WIDTHS) return;
    const errors = this.#errors;
    for (const [index, horizon] of CANDIDATES.entries()) {
      errors[index] = ERROR_DECAY * (errors[index] ?? 0) + reprojectionError(before, after, turn, gain, horizon);
    }
    const min = Math.min(...errors);
    if (min === Math.max(...errors)) return;
    const best = errors.indexOf(min);
    const [above, below] = [errors[best - 1], errors[best + 1]];
    const share = above && below ? (above - below) / (2 * (above + below - 2 * min)) : 0;
    this.row = (CANDIDATES[best] ?? MIDDLE_ROW) + share * STEP_ROWS;
  }
}

function reprojectionError(before: Uint8Array, after: Uint8Array, turn: number, gain: number, horizon: number): number {
  let [total, count] = [0, 0];
  for (let column = 1; column < COLUMNS; column += 4) {
    const origin = sourceColumnOf(column, turn);
    for (let row = 2; origin && row < ROWS - 2; row++) {
      const grey = greyAt(before, origin, row, horizon);
      if (grey === undefined) continue;
      total += Math.min(MAX_CELL_ERROR, Math.abs(gain * grey - (after[row * COLUMNS + column] ?? 0)));
      count++;
    }
  }
  return total / Math.max(1, count);
}
