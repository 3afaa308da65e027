import { COLUMNS, RUN_BYTES } from "../kernel.ts";

/** At most this many pictures in a row are skipped, or twice as many on a noisy line. Two clean ones earn a skip. */
const MAX_SKIPPED = 2;
const MIN_FULL_WIDTH_ROWS = 3;
/** The count of corrupt frames decays over about fifty pictures. */
const CORRUPTION_DECAY = 0.98;

/**
 * Skips frames that were torn or garbled in transmission. Such a frame changes across its whole width, and the next is
 * clean again. Skips are limited by a token bucket, so a change that lasts is still analysed.
 */
export class CorruptFrameFilter {
  #credit = 0;
  #usualEdgeError = 1;
  #lookedCorrupt = false;
  #recentCorruptions = 0;

  /** Corrupt frames were frequent lately, so some will also be too slightly damaged to be recognised. */
  get isLineNoisy(): boolean {
    return this.#recentCorruptions > 1.5;
  }

  shouldSkip(runs: Uint8Array, edgeError: number): boolean {
    const looksCorrupt = edgeError > 3 * this.#usualEdgeError + 0.1 || countFullWidthRows(runs) >= MIN_FULL_WIDTH_ROWS;
    this.#recentCorruptions = CORRUPTION_DECAY * this.#recentCorruptions + Number(this.#lookedCorrupt && !looksCorrupt);
    this.#lookedCorrupt = looksCorrupt;
    if (looksCorrupt && this.#credit >= 1) {
      this.#credit--;
      return true;
    }
    this.#usualEdgeError = edgeError;
    const maxCredit = this.isLineNoisy ? 2 * MAX_SKIPPED : MAX_SKIPPED;
    if (!looksCorrupt) this.#credit = Math.min(maxCredit, this.#credit + 0.5);
    return false;
  }
}

/** Counts the rows that have movement in at least four of the picture's five vertical bands. */
function countFullWidthRows(runs: Uint8Array): number {
  let [fullWidthRows, row, lastBand, bands] = [0, -1, -1, 0];
  for (let at = 0; at < runs.length; at += RUN_BYTES) {
    if (!runs[at + 5]) continue;
    if (runs[at] !== row) [row, lastBand, bands] = [runs[at] ?? 0, -1, 0];
    const first = Math.max(lastBand + 1, Math.floor((5 * (runs[at + 1] ?? 0)) / COLUMNS));
    lastBand = Math.floor((5 * (runs[at + 2] ?? 0)) / COLUMNS);
    if (bands < 4 && bands + lastBand - first + 1 >= 4) fullWidthRows++;
    bands += lastBand - first + 1;
  }
  return fullWidthRows;
}
