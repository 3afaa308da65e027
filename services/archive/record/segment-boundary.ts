import { MAX_DURATION_MS, type VideoStream } from "#lib/evidence/journal";
import { isParameterSet, isVideoCodec, splitLengthPrefixed } from "#lib/media/h26x";
import type { Frame } from "#proto/frame";
import type { FrameTimes } from "./items.ts";
import { STREAM_SILENCE_MS } from "./stream-gate.ts";
import { isVideo, streamOf, type VideoFrame } from "./video-chunks.ts";

const MAX_SEGMENT_BYTES = 256 * 2 ** 20;
/** Room for the group of pictures that is under way when a segment is due to end. */
const KEY_FRAME_WAIT_MS = 30_000;

/** Decides where one segment ends: by time or size, when the gateway's clock begins again, or on a new format. */
export class SegmentBoundary {
  readonly #originMs: number;
  readonly #segmentMs: number;
  #bytes = 0;
  #isVideo: boolean | undefined;
  readonly #lastMs: Partial<Record<VideoStream, number>> = {};
  readonly #keyFrames: Partial<Record<VideoStream, { first: VideoFrame; last: VideoFrame }>> = {};

  /** A segment is timed from its first frame of the main stream, unless that is far from its first frame of all. */
  static originOf(frames: Frame[]): FrameTimes {
    const [first = { monotonicMs: 0, capturedAtMs: 0 }] = frames;
    const main = frames.find((frame) => streamOf(frame) === "main");
    return main && Math.abs(main.monotonicMs - first.monotonicMs) < KEY_FRAME_WAIT_MS && isVideo(main) ? main : first;
  }

  constructor(originMs: number, segmentMs: number) {
    this.#originMs = originMs;
    this.#segmentMs = segmentMs;
  }

  /** Returns false if the frame must begin the next segment. The first frame is always admitted. */
  admit(frame: Frame): boolean {
    const stream = streamOf(frame);
    this.#isVideo ??= isVideo(frame);
    const isCut = isVideo(frame) ? this.#cutsAtVideo(frame) : this.#cutsAtStill(frame);
    if (this.#bytes > 0 && (isCut || this.#isVideo !== isVideo(frame))) return false;
    this.#bytes += frame.data.length;
    this.#lastMs[stream] = frame.monotonicMs;
    if (isVideo(frame) && frame.sample.isKeyFrame)
      this.#keyFrames[stream] = { first: this.#keyFrames[stream]?.first ?? frame, last: frame };
    return true;
  }

  #cutsAtStill({ monotonicMs }: Frame): boolean {
    return monotonicMs < (this.#lastMs.main ?? monotonicMs) || this.#isFull(monotonicMs, this.#segmentMs);
  }

  #cutsAtVideo(frame: VideoFrame): boolean {
    const { monotonicMs, sample } = frame;
    const stream = streamOf(frame);
    if (Math.abs(monotonicMs - this.#originMs) >= MAX_DURATION_MS || this.#bytes > 2 * MAX_SEGMENT_BYTES) return true;
    if (!sample.isKeyFrame) return false;
    const known = this.#keyFrames[stream];
    if (
      known &&
      (monotonicMs <= known.last.monotonicMs || !continues(known.first, frame) || !continues(known.last, frame))
    )
      return true;
    const leads = stream === "main" || monotonicMs - (this.#lastMs.main ?? this.#originMs) > STREAM_SILENCE_MS;
    return leads && this.#isFull(monotonicMs, Math.min(this.#segmentMs, MAX_DURATION_MS - KEY_FRAME_WAIT_MS));
  }

  #isFull(atMs: number, spanMs: number): boolean {
    return atMs - this.#originMs >= spanMs || this.#bytes > MAX_SEGMENT_BYTES;
  }
}

/** An MP4 track has one codec, size and set of parameters. Others work only if the frames themselves carry them. */
function continues(earlier: VideoFrame, { codec, width, height, data, sample }: VideoFrame): boolean {
  if (codec !== earlier.codec || width !== earlier.width || height !== earlier.height) return false;
  if (Buffer.compare(sample.config, earlier.sample.config) === 0) return true;
  try {
    return isVideoCodec(codec) && splitLengthPrefixed(data).some((nal) => isParameterSet(codec, nal));
  } catch {
    return false;
  }
}
