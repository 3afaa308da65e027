// The output half of an ffmpeg command, and the reading of what it writes.

import { MAX_SIDE, type Size } from "#lib/media/picture";
import { type FfmpegOptions, runFfmpeg } from "#lib/media/video/ffmpeg";
import { rechunk } from "#lib/media/video/read";
import { Codec } from "#proto/frame";
import type { Controls, Feed } from "../driver.ts";
import { splitInto } from "./jpeg-feed.ts";

/** ffmpeg cannot change its size or rate as it runs, so it is restarted when one of them changes. */
export async function restartOnChange(
  feed: Feed,
  run: (controls: Controls, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  let controls = feed.controls();
  let running = new AbortController();
  feed.signal.addEventListener("abort", () => running.abort());
  feed.onChange(() => {
    const { size, fps } = feed.controls();
    if (size !== controls.size || fps !== controls.fps) running.abort();
  });
  while (!feed.signal.aborted) {
    controls = feed.controls();
    running = new AbortController();
    try {
      return await run(controls, running.signal);
    } catch (error) {
      if (!running.signal.aborted) throw error;
    }
  }
}

/** The quality of transcoded JPEGs, on ffmpeg's scale from 2, the best, to 31. It is about 85 on libjpeg's scale. */
const JPEG_QUALITY = "4";
/** This is ample for detection and evidence, at a third of the cost of transcoding all that a camera sends. */
const DEFAULT_FPS = 10;

/** Before `-i`: a stream that claims a larger picture is refused. Probing it may still take one frame's memory. */
export const SIZE_GUARD = ["-max_pixels", String(MAX_SIDE * MAX_SIDE)];

const EVERY_FRAME = ["-map", "0:V:0", "-fps_mode", "passthrough", "-flush_packets", "1"];

/**
 * Transcodes to JPEG. The standard Huffman tables halve the encoder's time, and more than one thread would add delay.
 */
export const encodedAsJpeg = (filters: string[]): string[] => [
  // The encoder stops at a frame that seems no later than the last, so frames are numbered instead of timed.
  ...["-vf", [...filters, "setpts=N/TB", "format=yuvj420p"].join()],
  ...["-c:v", "mjpeg", "-q:v", JPEG_QUALITY, "-huffman", "default", "-threads", "1"],
];

export const COPIED = ["-c:v", "copy"];

/** Drops frames before encoding, without repeating any as the `fps` filter would, and scales the rest. */
export function filtersFor({ fps = DEFAULT_FPS, size }: Controls): string[] {
  const slot = (time: string): string => `floor(${time}*${fps}+0.25)`;
  const thinning = `select='not(eq(${slot("t")},${slot("prev_selected_t")}))'`;
  return size ? [thinning, `scale=${size.replace("x", ":")}`] : [thinning];
}

export async function feedJpegs(feed: Feed, args: string[], options: FfmpegOptions): Promise<void> {
  const splitter = splitInto(feed);
  const output = [...EVERY_FRAME, "-f", "image2pipe", "pipe:1"];
  for await (const chunk of runFfmpeg([...args, ...output], options)) splitter.push(chunk);
}

export async function feedGrey(
  feed: Feed,
  args: string[],
  { width, height }: Size,
  options: FfmpegOptions,
): Promise<void> {
  const output = [...EVERY_FRAME, "-s", `${width}x${height}`, "-pix_fmt", "gray", "-f", "rawvideo", "pipe:1"];
  for await (const data of rechunk(width * height, runFfmpeg([...args, ...output], options))) {
    feed.emit({ codec: Codec.GRAY8, width, height, data });
  }
}
