// Collisions go undetected on the wire. A second talker usually outlasts the first, which shows as an
// overrun; but a short burst inside an 8-bit frame can only be seen in the picture.
import { falseRequestsIn, formats } from "./wire.ts";

const { width, height } = formats.gray8;
/** Three pairs of random bytes in four differ by more than this; sensor noise almost never does. */
const GARBAGE_STEP = 32;
const CHANGE_STEP = 16;

/** Detects collision damage in one camera's 8-bit frames, by comparing each with earlier ones. */
export class DamageInspector {
  #lastClean: Uint8Array | undefined;
  #previous: Uint8Array | undefined;

  /** Damage is what differs from both the last clean frame and the last one, so no lasting change blinds a camera. */
  isGarbled(pixels: Uint8Array, isOtherCamera: (address: number) => boolean): boolean {
    const references = [...new Set([this.#lastClean, this.#previous])].filter((frame) => frame !== undefined);
    const requestRows = falseRequestsIn(pixels, isOtherCamera).map((offset) => Math.floor(offset / width));
    const differsFrom = (before: Uint8Array): boolean =>
      hasGarbageRow(pixels, before) || [...new Set(requestRows)].some((row) => breaksAt(pixels, before, row));
    const isGarbled = references.length > 0 && references.every(differsFrom);
    this.#previous = pixels;
    if (!isGarbled) this.#lastClean = pixels;
    return isGarbled;
  }
}

/** A row that is both new and rough all the way across. People are not that wide, and light is not rough. */
function hasGarbageRow(pixels: Uint8Array, before: Uint8Array): boolean {
  const neighbours = pixels.subarray(1);
  for (let row = 0; row < height; row++) {
    const isNew = shareDiffering(pixels, before, row, GARBAGE_STEP) > 0.6;
    if (isNew && shareDiffering(pixels, neighbours, row, GARBAGE_STEP) > 0.6) return true;
  }
  return false;
}

/** The picture is as it was until the row where another camera was woken, and much changed just after. */
function breaksAt(pixels: Uint8Array, before: Uint8Array, row: number): boolean {
  const changedIn = (at: number): number =>
    at < 0 || at >= height ? 0 : shareDiffering(pixels, before, at, CHANGE_STEP);
  return Math.max(changedIn(row + 1), changedIn(row + 2)) - changedIn(row - 1) > 0.4;
}

function shareDiffering(one: Uint8Array, other: Uint8Array, row: number, step: number): number {
  let count = 0;
  for (let at = row * width; at < (row + 1) * width; at++) {
    if (Math.abs((one[at] ?? 0) - (other[at] ?? 0)) > step) count++;
  }
  return count / width;
}
