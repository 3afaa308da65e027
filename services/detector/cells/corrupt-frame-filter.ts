import { COLUMNS, RUN_BYTES } from "./kernel.ts";

/** No more pictures than this are passed over in a row, or twice as many on a noisy line; two calm ones earn another. */
const MAX_DOUBTED = 2;
const MIN_SWEPT_ROWS = 3;
/** A tear is forgotten over some fifty pictures. */
const TEARS_KEPT = 0.98;

/**
 * A frame that was torn or garbled on the wire changes all across its width, and the next is whole again.
 * Such a picture is believed only if it lasts.
 */
export class CorruptFrameFilter {
  #credit = 0;
  #usualUnrest = 1;
  #wasUpheaval = false;
  #tears = 0;

  /** Upheavals have come and gone lately, so there will also be some that are too slight to be told as such. */
  get isLineNoisy(): boolean {
    return this.#tears > 1.5;
  }

  shouldPassOver(runs: Uint8Array, unrest: number): boolean {
    const isUpheaval = unrest > 3 * this.#usualUnrest + 0.1 || countSweptRows(runs) >= MIN_SWEPT_ROWS;
    this.#tears = TEARS_KEPT * this.#tears + Number(this.#wasUpheaval && !isUpheaval);
    this.#wasUpheaval = isUpheaval;
    if (isUpheaval && this.#credit >= 1) {
      this.#credit--;
      return true;
    }
    this.#usualUnrest = unrest;
    const mostCredit = this.isLineNoisy ? 2 * MAX_DOUBTED : MAX_DOUBTED;
    if (!isUpheaval) this.#credit = Math.min(mostCredit, this.#credit + 0.5);
    return false;
  }
}

/** Rows with movement in at least four fifths of the picture's five upright bands. */
function countSweptRows(runs: Uint8Array): number {
  let [swept, row, lastBand, bands] = [0, -1, -1, 0];
  for (let at = 0; at < runs.length; at += RUN_BYTES) {
    if (!runs[at + 5]) continue;
    if (runs[at] !== row) [row, lastBand, bands] = [runs[at] ?? 0, -1, 0];
    const first = Math.max(lastBand + 1, Math.floor((5 * (runs[at + 1] ?? 0)) / COLUMNS));
    lastBand = Math.floor((5 * (runs[at + 2] ?? 0)) / COLUMNS);
    if (bands < 4 && bands + lastBand - first + 1 >= 4) swept++;
    bands += lastBand - first + 1;
  }
  return swept;
}
