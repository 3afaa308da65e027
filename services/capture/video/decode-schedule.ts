import { isSlice, nalType, splitLengthPrefixed, type VideoCodec } from "#lib/media/h26x";
import type { DecoderInput } from "#lib/media/video/decoder";
import { Codec, type Frame } from "#proto/frame";

/** A decoder that is further behind than this when a key frame comes skips to it. */
const MAX_WAIT_MS = 300;
/** A minute of video, for a camera that sends no key frame. */
const MAX_QUEUED = { frames: 1500, bytes: 32 * 2 ** 20 };
/** A picture may come this much sooner than the interval, so that jitter does not halve the rate. */
const MIN_SPACING = 0.9;
/** At this interval and above, it is worth waiting as long again for a key frame, which needs no other. */
const SLOW_INTERVAL_MS = 3000;
/** B-frames come after at most 16 frames that are shown later. */
const REMEMBERED_PICTURES = 17;

const H264_IDR = 5;
const H265_FIRST_IRAP = 16;

const slicesOf = (codec: VideoCodec, { data }: Frame): Buffer[] =>
  splitLengthPrefixed(data).filter((nal) => isSlice(codec, nal));

/** Whether no other frame is predicted from this one. */
function isDisposable(codec: VideoCodec, frame: Frame, temporalLayers: number): boolean {
  return slicesOf(codec, frame).every((nal) => {
    if (codec === Codec.H264) return ((nal[0] ?? 0) & 0x60) === 0;
    // In H.265 a higher temporal layer may still refer to a sub-layer non-reference picture.
    const type = nalType(codec, nal);
    return type < H265_FIRST_IRAP && type % 2 === 0 && ((nal[1] ?? 0) & 7) === temporalLayers;
  });
}

/** Whether a running decoder can go on from this key frame after a gap. At an H.264 recovery point it cannot. */
export const resetsDecoder = (codec: VideoCodec, frame: Frame): boolean =>
  codec === Codec.H265 || slicesOf(codec, frame).some((nal) => nalType(codec, nal) === H264_IDR);

type Entry = DecoderInput & { sinceMs: number };

/**
 * Decides which frames of one stream are decoded. It picks the pictures to analyse, and holds the other frames until a
 * picture needs them, so those before a key frame are never decoded. Under overload it skips to a key frame.
 */
export class DecodeSchedule {
  readonly #codec: VideoCodec;
  readonly #temporalLayers: number;
  readonly #onShed: (count: number) => void;
  #queue: Entry[] = [];
  #queuedBytes = 0;
  #wantedPtsMs: number[] = [];
  #key = { ptsMs: Number.NaN, intervalMs: Number.NaN, isAfterGap: false };
  #awaitsKeyFrame: false | "after-gap" | "after-overflow" = "after-gap";

  constructor(codec: VideoCodec, temporalLayers: number, onShed: (count: number) => void) {
    this.#codec = codec;
    this.#temporalLayers = temporalLayers;
    this.#onShed = onShed;
  }

  get hasWanted(): boolean {
    return this.#queue.some(({ isWanted }) => isWanted);
  }

  holds(frame: Frame): boolean {
    return this.#queue.some((entry) => entry.frame === frame);
  }

  /** How long the oldest wanted frame has waited for the decoder. */
  waitMs(nowMs: number): number {
    return nowMs - (this.#queue.find(({ isWanted }) => isWanted)?.sinceMs ?? nowMs);
  }

  /** Frames are missing, so the next ones cannot be decoded until a key frame comes. */
  onGap(): void {
    this.#awaitsKeyFrame = "after-gap";
  }

  /** `intervalMs` is the time wanted between pictures; Infinity if this frame is not wanted. Throws if it is malformed. */
  add(frame: Frame, intervalMs: number, nowMs: number): void {
    const { ptsMs = 0, isKeyFrame = false } = frame.sample ?? {};
    if (isKeyFrame) this.#onKeyFrame(frame, nowMs);
    else if (this.#awaitsKeyFrame === "after-overflow") this.#onShed(1);
    if (this.#awaitsKeyFrame) return;

    const isWanted = this.#isDue(ptsMs, isKeyFrame, intervalMs);
    if (!isWanted && !isKeyFrame && isDisposable(this.#codec, frame, this.#temporalLayers)) return;
    if (isWanted && this.#wantedPtsMs.push(ptsMs) > REMEMBERED_PICTURES) this.#wantedPtsMs.shift();
    this.#queue.push({ frame, isWanted, isAfterGap: isKeyFrame && this.#key.isAfterGap, sinceMs: nowMs });
    this.#queuedBytes += frame.data.length;
    if (this.#queue.length <= MAX_QUEUED.frames && this.#queuedBytes <= MAX_QUEUED.bytes) return;
    this.#onShed(this.#clear());
    this.#awaitsKeyFrame = "after-overflow";
  }

  /**
   * The frames to decode now: those up to the next wanted one. Failing that, if the decoder still owes a picture, one
   * more frame, since a decoder that reorders B-frames lets a picture out only when later frames go in.
   */
  take(isPictureOwed: boolean): DecoderInput[] {
    const count = this.#queue.findIndex(({ isWanted }) => isWanted) + 1 || Number(isPictureOwed);
    const taken = this.#queue.splice(0, count);
    for (const { frame } of taken) this.#queuedBytes -= frame.data.length;
    return taken;
  }

  #onKeyFrame(frame: Frame, nowMs: number): void {
    const { ptsMs = 0, isDiscontinuity = false } = frame.sample ?? {};
    let isAfterGap = isDiscontinuity || Boolean(this.#awaitsKeyFrame);
    const intervalMs = isAfterGap ? Number.NaN : ptsMs - this.#key.ptsMs;
    if (isAfterGap) this.#wantedPtsMs = [];
    if (this.waitMs(nowMs) > MAX_WAIT_MS) {
      this.#onShed(this.#clear());
      this.#wantedPtsMs = [];
      isAfterGap = true;
    } else if (this.#queue.length > 0 && !this.hasWanted && resetsDecoder(this.#codec, frame)) {
      this.#clear();
      isAfterGap = true;
    }
    this.#key = { ptsMs, intervalMs, isAfterGap };
    this.#awaitsKeyFrame = false;
  }

  #isDue(ptsMs: number, isKeyFrame: boolean, intervalMs: number): boolean {
    const key = this.#key;
    // The leading pictures of an open group refer to frames before its key frame.
    if (intervalMs === Infinity || (key.isAfterGap && ptsMs < key.ptsMs)) return false;
    if (this.#wantedPtsMs.some((other) => Math.abs(ptsMs - other) < MIN_SPACING * intervalMs)) return false;
    if (isKeyFrame || intervalMs < SLOW_INTERVAL_MS) return true;
    const nextKeyMs = key.ptsMs + key.intervalMs;
    const dueMs = (this.#wantedPtsMs.at(-1) ?? ptsMs) + intervalMs;
    return !(ptsMs < nextKeyMs && nextKeyMs < dueMs + SLOW_INTERVAL_MS);
  }

  #clear(): number {
    this.#queuedBytes = 0;
    return this.#queue.splice(0).length;
  }
}
