// Decodes H.264 and H.265 with an ffmpeg process. Frames go in as IVF, which carries a timestamp for each, and needs no
// parser that would hold a frame until the next begins. ffmpeg prints each picture's timestamp on a pipe of its own, so
// a picture is matched to its frame even when B-frames are reordered or others fail to decode.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { Codec, type Frame } from "#proto/frame";
import { withParentDeathSignal } from "../../platform/child-process.ts";
import { UserError } from "../../platform/errors.ts";
import { describeConfig, frameToAnnexB, isVideoCodec, type VideoCodec } from "../h26x.ts";
import { MAX_SIDE, type Size } from "../picture.ts";
import { yuv420Bytes } from "../raw.ts";
import { FfmpegError } from "./ffmpeg.ts";

const TICKS_PER_MS = 10;
const MAX_UNWRITTEN_BYTES = 2 ** 20;
/** Frames that never give a picture are forgotten beyond this many. */
const MAX_PENDING_FRAMES = 1024;
const MAX_STDERR_CHARS = 1000;
/** An H.265 end-of-sequence NAL unit, after which a CRA picture starts again as an IDR picture does. */
const END_OF_SEQUENCE = Buffer.of(0, 0, 1, 0x48, 0x01);
/** Many cameras get their metadata wrong in every frame, with no harm to the picture. */
const HARMLESS = /\bSEI\b|\bVUI\b|buffering period/i;
const NOTHING = Buffer.alloc(0);

export type DecoderOptions = {
  codec: VideoCodec;
  /** The size to which pictures are scaled. */
  size: Size;
  /** Saves a fifth of the time, for block edges that do not show once the picture is scaled down. */
  skipsLoopFilter?: boolean;
  /** Provides the memory for a picture. */
  allocate?: (sizeBytes: number) => Buffer;
  /** A wanted frame with its pixels in place of its data, as YUV420. Pictures come in presentation order. */
  onPicture: (picture: Frame) => void;
  /** ffmpeg's complaint about a frame. It goes on decoding. */
  onError?: (message: string) => void;
  /** Not called after `stop`. */
  onExit: (error: FfmpegError) => void;
};

export type DecoderInput = {
  frame: Frame;
  /** Others are decoded only because later frames refer to them. */
  isWanted: boolean;
  /** Set on a key frame that does not follow from the frame that was written before it. */
  isAfterGap?: boolean;
};

function ffmpegArgs({ codec, size, skipsLoopFilter }: DecoderOptions): string[] {
  const filters = [
    // A timestamp's lowest bit says whether its picture is wanted.
    "select='mod(pts,2)'",
    // Only a picture that has metadata is printed.
    "metadata=add:key=k:value=1,metadata=print:direct=1:file='pipe\\:3'",
    `scale=${size.width}:${size.height}:flags=area:out_range=tv,format=yuv420p`,
  ];
  return [
    ...["-loglevel", "repeat+error", "-nostdin", "-nostats", "-copyts", "-filter_threads", "1"],
    // Each further thread would delay every picture by a frame, and hold more pictures in memory.
    ...["-threads", "1", "-max_pixels", String(MAX_SIDE * (MAX_SIDE + 64))],
    ...(skipsLoopFilter ? ["-skip_loop_filter", "all"] : []),
    ...["-fflags", "+nofillin+noparse", "-nofind_stream_info", "-noautorotate", "-f", "ivf"],
    ...["-c:v", codec === Codec.H264 ? "h264" : "hevc", "-i", "pipe:0", "-vf", filters.join(",")],
    ...["-fps_mode", "passthrough", "-enc_time_base", `1:${2000 * TICKS_PER_MS}`, "-threads", "1"],
    ...["-avioflags", "direct", "-f", "rawvideo", "pipe:1"],
  ];
}

function ivfHeader({ codec, size }: DecoderOptions): Buffer {
  const header = Buffer.alloc(32);
  header.write("DKIF");
  header.writeUInt16LE(header.length, 6);
  header.write(codec === Codec.H264 ? "H264" : "HEVC", 8);
  header.writeUInt16LE(size.width, 12);
  header.writeUInt16LE(size.height, 14);
  header.writeUInt32LE(2000 * TICKS_PER_MS, 16);
  header.writeUInt32LE(1, 20);
  return header;
}

export class VideoDecoder {
  readonly #options: DecoderOptions;
  readonly #child: ChildProcessWithoutNullStreams;
  /** The wanted frames whose pictures have not come, in the order of writing. */
  #pending: { stamp: number; frame: Frame; index: number }[] = [];
  #writtenFrames = 0;
  #clock = { offsetMs: Number.NaN, latestMs: 0 };
  readonly #stamps: number[] = [];
  readonly #pictures: Buffer[] = [];
  #partial: { picture: Buffer; filledBytes: number } | undefined;
  #isStopped = false;

  /** Throws if ffmpeg is not installed. */
  constructor(options: DecoderOptions) {
    this.#options = options;
    const child = spawn(...withParentDeathSignal("ffmpeg", ffmpegArgs(options)), {
      stdio: ["pipe", "pipe", "pipe", "pipe"],
    });
    this.#child = child;
    let stderr = "";
    const onExit = (reason: string): void => {
      if (this.#isStopped) return;
      this.stop();
      options.onExit(new FfmpegError(stderr, reason));
    };
    child.on("error", (error) => onExit(error.message));
    child.once("close", (status, signal) => onExit(signal ?? `status ${status}`));
    // A process that could not be started for lack of file descriptors has no pipes.
    if (!child.stdin) return;
    child.stdin.on("error", () => undefined).write(ivfHeader(options));
    child.stdout.on("data", (chunk: Buffer) => this.#onPixels(chunk));
    createInterface({ input: child.stdio[3] as Readable }).on("line", (line) => {
      const stamp = / pts:(\S+)/.exec(line)?.[1];
      if (stamp === undefined) return;
      this.#stamps.push(Number(stamp));
      this.#deliver();
    });
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderr = (stderr + text).slice(-MAX_STDERR_CHARS);
      // The first line has the cause, and the others its consequences.
      const cause = new FfmpegError(text, "").stderrLines.find((line) => !HARMLESS.test(line));
      if (cause && !this.#isStopped) options.onError?.(cause);
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  /** How many frames have been written since the oldest one whose picture is still to come, counting that one. */
  get framesInFlight(): number {
    return this.#writtenFrames - (this.#pending[0]?.index ?? this.#writtenFrames);
  }

  /** ffmpeg has stopped reading. */
  get isFull(): boolean {
    return !this.#child.stdin || this.#child.stdin.writableLength > MAX_UNWRITTEN_BYTES;
  }

  /** Takes frames in decoding order, from a key frame, and copies them. Throws if one is malformed. */
  write(inputs: DecoderInput[]): void {
    const { codec } = this.#options;
    const parts: Buffer[] = [];
    for (const { frame, isWanted, isAfterGap } of inputs) {
      const prefix = isAfterGap && codec === Codec.H265 && this.#writtenFrames > 0 ? END_OF_SEQUENCE : NOTHING;
      const data = frameToAnnexB(codec, frame.data, frame.sample?.config);
      const stamp = 2 * this.#ticksOf(frame, isAfterGap) + Number(isWanted);
      const header = Buffer.allocUnsafe(12);
      header.writeBigInt64LE(BigInt(stamp), header.writeUInt32LE(prefix.length + data.length));
      parts.push(header, prefix, data);
      if (isWanted && this.#pending.push({ stamp, frame, index: this.#writtenFrames }) > MAX_PENDING_FRAMES) {
        this.#pending.shift();
      }
      this.#writtenFrames++;
    }
    this.#child.stdin?.write(Buffer.concat(parts));
  }

  /** Lets the pictures out that wait to be reordered. ffmpeg then exits. */
  end(): void {
    this.#child.stdin?.end();
  }

  stop(): void {
    this.#isStopped = true;
    this.#child.kill("SIGKILL");
    this.#child.stdin?.destroy();
  }

  /** ffmpeg needs timestamps that rise in presentation order, across gaps too. */
  #ticksOf({ sample }: Frame, isAfterGap = false): number {
    const ptsMs = sample?.ptsMs ?? Number.NaN;
    if (!(Math.abs(ptsMs) < 2 ** 46)) throw new UserError("The video is malformed: a frame has no valid time.");
    const clock = this.#clock;
    if (isAfterGap || Number.isNaN(clock.offsetMs)) clock.offsetMs = clock.latestMs + 10_000 - ptsMs;
    clock.latestMs = Math.max(clock.latestMs, ptsMs + clock.offsetMs);
    return Math.round((ptsMs + clock.offsetMs) * TICKS_PER_MS);
  }

  #onPixels(chunk: Buffer): void {
    const { size, allocate = Buffer.allocUnsafeSlow } = this.#options;
    for (let at = 0; at < chunk.length && !this.#isStopped; ) {
      this.#partial ??= { picture: allocate(yuv420Bytes(size)), filledBytes: 0 };
      const partial = this.#partial;
      const copiedBytes = chunk.copy(partial.picture, partial.filledBytes, at);
      at += copiedBytes;
      partial.filledBytes += copiedBytes;
      if (partial.filledBytes < partial.picture.length) return;
      this.#partial = undefined;
      this.#pictures.push(partial.picture);
      this.#deliver();
    }
  }

  #deliver(): void {
    if (this.#isStopped || this.#stamps.length === 0) return;
    const data = this.#pictures.shift();
    if (!data) return;
    const stamp = this.#stamps.shift();
    const match = this.#pending.find((entry) => entry.stamp === stamp);
    if (!match) return;
    // An earlier picture that has not come by now never will.
    this.#pending = this.#pending.filter((entry) => entry.stamp > match.stamp);
    this.#options.onPicture({ ...match.frame, ...this.#options.size, codec: Codec.YUV420, data, sample: undefined });
  }
}

/**
 * Decodes the last of these frames, at its full size, to a YUV420 frame. They must be of one stream, in decoding order,
 * from a key frame.
 */
export async function decodeLastFrame(frames: Frame[], signal?: AbortSignal): Promise<Frame> {
  signal?.throwIfAborted();
  const [first] = frames;
  if (!first?.sample?.isKeyFrame || !isVideoCodec(first.codec)) {
    throw new UserError("The video cannot be decoded, since it does not begin with a key frame.", "unavailable");
  }
  const { codec } = first;
  const { width, height } = describeConfig(codec, first.sample.config);
  let stop = (): void => undefined;
  try {
    return await new Promise<Frame>((resolve, reject) => {
      const decoder = new VideoDecoder({ codec, size: { width, height }, onPicture: resolve, onExit: reject });
      stop = () => {
        decoder.stop();
        reject(signal?.reason);
      };
      signal?.addEventListener("abort", stop);
      decoder.write(frames.map((frame, index) => ({ frame, isWanted: index === frames.length - 1 })));
      decoder.end();
    });
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
  }
}
