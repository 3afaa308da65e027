// Packs H.264 and H.265 frames into chunks: runs of one stream's samples that share one line of the journal.
import { MAX_CHUNK_SAMPLES, TICKS_PER_MS, type VideoEntry, type VideoStream } from "#lib/evidence/journal";
import { isVideoCodec } from "#lib/media/h26x";
import { Codec, type Frame, type VideoSample } from "#proto/frame";
import { adjustmentsOf } from "../footage/frame-file.ts";

export type VideoFrame = Frame & { sample: VideoSample };

const MAX_CHUNK_BYTES = 2 ** 20;
/** A chunk has one time by the site's clock, so it ends where that clock and the camera's part by more than this. */
const MAX_SKEW_MS = 20;

export const isVideo = (frame: Frame): frame is VideoFrame => frame.sample !== undefined && isVideoCodec(frame.codec);

export const streamOf = ({ sample }: Frame): VideoStream => (sample?.isSubstream ? "sub" : "main");

export const isKeyFrame = ({ sample }: Frame): boolean => sample?.isKeyFrame ?? true;

const ticksOf = ({ sample }: VideoFrame): number => Math.round(sample.ptsMs * TICKS_PER_MS);

export class VideoChunk {
  readonly first: VideoFrame;
  readonly #frames: VideoFrame[];
  #bytes: number;

  constructor(first: VideoFrame) {
    this.first = first;
    this.#frames = [first];
    this.#bytes = first.data.length;
  }

  /** Returns false if the frame must begin a new chunk, as a key frame always does. */
  add(frame: VideoFrame): boolean {
    const { first } = this;
    const laterMs = frame.sample.ptsMs - first.sample.ptsMs;
    const isInStep = (key: "monotonicMs" | "capturedAtMs"): boolean =>
      Math.abs(frame[key] - first[key] - laterMs) <= MAX_SKEW_MS;
    const hasRoom = this.#frames.length < MAX_CHUNK_SAMPLES && this.#bytes < MAX_CHUNK_BYTES;
    if (frame.sample.isKeyFrame || !hasRoom || !isInStep("monotonicMs") || !isInStep("capturedAtMs")) return false;
    this.#frames.push(frame);
    this.#bytes += frame.data.length;
    return true;
  }

  data(): Buffer {
    return Buffer.concat(this.#frames.map(({ data }) => data));
  }

  describe(): Omit<VideoEntry, "type" | "file" | "offset" | "bytes" | "sha256" | "at" | "offsetMs"> {
    const { first } = this;
    const { codec, width, height, sample } = first;
    const pts = ticksOf(first);
    return {
      stream: streamOf(first),
      pts,
      ticks: this.#frames.map((frame) => ticksOf(frame) - pts),
      sizes: this.#frames.map(({ data }) => data.length),
      ...(sample.isKeyFrame && {
        config: {
          codec: codec === Codec.H264 ? "h264" : "h265",
          ...{ width, height, record: Buffer.from(sample.config).toString("base64") },
        },
        isDiscontinuity: sample.isDiscontinuity || undefined,
        adjustments: adjustmentsOf(first),
      }),
    };
  }
}
