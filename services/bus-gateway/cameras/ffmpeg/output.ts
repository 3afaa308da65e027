// The output half of an ffmpeg command, and the reading of what it writes.
import type { Size } from "#lib/picture/picture";
import { MAX_SIDE } from "#lib/picture/raster";
import { type FfmpegOptions, runFfmpeg } from "#lib/video/ffmpeg";
import { inPiecesOf } from "#lib/video/read";
import { Codec } from "#proto/frame";
import type { Feed } from "../driver.ts";
import { splitInto } from "../jpeg-feed.ts";

/** On ffmpeg's scale from 2, the best, to 31; about 85 on the usual one. */
const JPEG_QUALITY = "4";
/** Larger pictures cost less to compress than to send raw. */
export const LARGEST_RAW_PIXELS = 640 * 480;

/** Before `-i`: a stream that claims a larger picture is refused before its memory is taken. */
export const SIZE_GUARD = ["-max_pixels", String(MAX_SIDE * MAX_SIDE)];

const EVERY_FRAME = ["-map", "0:V:0", "-fps_mode", "passthrough", "-flush_packets", "1"];

/** With the standard Huffman tables, which halve the encoder's time; on one thread, since more add delay. */
export const encodedAsJpeg = (filters: string[]): string[] => [
  ...["-vf", [...filters, "format=yuvj420p"].join()],
  ...["-c:v", "mjpeg", "-q:v", JPEG_QUALITY, "-huffman", "default", "-threads", "1"],
];

export const COPIED = ["-c:v", "copy"];

/** Lets through the first frame of each interval, and never repeats one as the `fps` filter would. */
export const atMostFps = (fps: number): string =>
  `select='isnan(prev_selected_t)+lt(t,prev_selected_t)+gt(floor(t*${fps}+0.01),floor(prev_selected_t*${fps}+0.01))'`;

export async function feedJpegs(feed: Feed, args: string[], options?: FfmpegOptions): Promise<void> {
  const splitter = splitInto(feed);
  const output = [...EVERY_FRAME, "-f", "image2pipe", "pipe:1"];
  for await (const chunk of runFfmpeg([...args, ...output], { signal: feed.signal, ...options })) splitter.push(chunk);
}

/** The input must be of this size already. */
export async function feedGrey(feed: Feed, args: string[], { width, height }: Size): Promise<void> {
  const output = [...EVERY_FRAME, "-pix_fmt", "gray", "-f", "rawvideo", "pipe:1"];
  for await (const data of inPiecesOf(width * height, runFfmpeg([...args, ...output], { signal: feed.signal }))) {
    feed.emit({ codec: Codec.GRAY8, width, height, data });
  }
}
