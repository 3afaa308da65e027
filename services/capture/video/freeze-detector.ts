import { isSlice, isVideoCodec, splitLengthPrefixed } from "#lib/media/h26x";
import type { Frame } from "#proto/frame";

/** A slice's header holds a counter, so its first bytes differ even when the picture does not. */
const HEADER_BYTES = 16;
/** A frame that is larger than this share of its key frame has something new in it. */
const MAX_STILL_SHARE = 0.01;
/** One new key frame is not enough to end a freeze: the encoder's rate control may have moved. */
const CHANGES_TO_RECOVER = 2;

const bytesOf = (slices: Buffer[]): number => slices.reduce((sum, { length }) => sum + length, 0);

function isSame(slices: Buffer[], others: Buffer[] | undefined): boolean {
  const isSameSlice = (slice: Buffer, other: Buffer | undefined): boolean => {
    const fromEnd = -Math.max(1, slice.length - HEADER_BYTES);
    return other !== undefined && slice.subarray(fromEnd).equals(other.subarray(fromEnd));
  };
  return slices.length === others?.length && slices.every((slice, index) => isSameSlice(slice, others[index]));
}

/**
 * Frozen-video detection for one H.264 or H.265 stream. An empty room also gives frames with nothing in them, since the
 * encoder drops the sensor's noise; but each key frame codes that noise anew. So a stream is frozen only if its key
 * frames repeat byte for byte, and most frames between them are empty, as they are not in a looped clip.
 */
export class VideoFreezeDetector {
  isFrozen = false;
  /** The last two key frames' slices. The counter may alternate between two lengths, which shifts all bits after it. */
  #keyFrames: Buffer[][] = [];
  #keyBytes = 0;
  /** How many more of the frames since the key frame were empty than not. An encoder may refine even a still picture. */
  #stillLead = 0;
  #changedAtMs = 0;
  #changes = 0;

  /** A `limitMs` of 0 turns it off. */
  observe({ codec, data, sample }: Frame, limitMs: number, nowMs: number): void {
    if (limitMs === 0) this.isFrozen = false;
    if (limitMs === 0 || !isVideoCodec(codec)) return;
    if (!sample?.isKeyFrame) {
      this.#stillLead += data.length > MAX_STILL_SHARE * this.#keyBytes ? -1 : 1;
      return;
    }
    const wasStill = this.#stillLead >= 0;
    this.#stillLead = 0;
    let slices: Buffer[];
    try {
      slices = splitLengthPrefixed(Buffer.from(data)).filter((nal) => isSlice(codec, nal));
    } catch {
      return;
    }
    const [last, beforeLast] = this.#keyFrames;
    const isAsLong = Math.abs(bytesOf(slices) - this.#keyBytes) <= slices.length;
    this.#keyFrames = last ? [slices, last] : [slices];
    this.#keyBytes = bytesOf(slices);
    if (wasStill && isAsLong && (isSame(slices, last) || isSame(slices, beforeLast))) {
      this.#changes = 0;
      this.isFrozen ||= nowMs - this.#changedAtMs >= limitMs;
    } else {
      this.#changedAtMs = nowMs;
      if (++this.#changes >= CHANGES_TO_RECOVER || !wasStill) this.isFrozen = false;
    }
  }
}
