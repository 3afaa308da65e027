import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { messageOf, systemCodeOf, UserError } from "../../platform/errors.ts";
import { MAX_SIDE, type Size } from "../picture.ts";
import { FfmpegError, runFfmpeg } from "./ffmpeg.ts";

export type VideoFile = Size & {
  path: string;
  fps: number;
  durationMs: number | undefined;
  isColour: boolean;
  isJpeg: boolean;
};

type Stream = Partial<Size & Record<"codec_name" | "pix_fmt" | "avg_frame_rate" | "r_frame_rate", string>> & {
  side_data_list?: { rotation?: number }[];
};
type Probe = { streams?: Stream[]; format?: { duration?: string } };

/** ffmpeg treats a text file as a video of a terminal, under these codecs. */
const TEXT_CODECS = ["ansi", "bintext", "xbin", "idf"];
const ASSUMED_FPS = 25;

/** Whatever the file is called or holds, ffmpeg takes it for neither an option nor a network address. */
export const fileInput = (path: string): string[] => ["-protocol_whitelist", "file", "-i", `file:${resolve(path)}`];

/** Throws a one-line UserError for a file that is missing or is no video. */
export async function probeVideo(path: string, signal?: AbortSignal): Promise<VideoFile> {
  await checkIsFile(path);
  const noVideo = (cause: string): UserError =>
    new UserError(`${path} is not a video: ${cause}. Give a file that ffmpeg can play, such as MP4 or MKV.`);
  const args = ["-select_streams", "V:0", "-show_streams", "-show_format", "-of", "json", ...fileInput(path)];
  const answer = await text(runFfmpeg(args, { program: "ffprobe", signal })).catch((error: unknown) => {
    throw error instanceof FfmpegError ? noVideo(error.message.replace(/^file:.*: /, "")) : error;
  });
  const { streams: [stream] = [], format }: Probe = JSON.parse(answer);
  if (!stream?.width || !stream.height) throw noVideo("it has no pictures");
  if (TEXT_CODECS.includes(stream.codec_name ?? "")) throw noVideo("it is text");

  const isRotated = stream.side_data_list?.some(({ rotation = 0 }) => Math.abs(rotation) % 180 === 90);
  const [width, height] = isRotated ? [stream.height, stream.width] : [stream.width, stream.height];
  if (Math.max(width, height) > MAX_SIDE) {
    throw new UserError(`${path} is ${width}x${height}, but sides go up to ${MAX_SIDE}. Scale it down with ffmpeg.`);
  }
  return {
    path,
    width,
    height,
    fps: rateOf(stream.avg_frame_rate) ?? rateOf(stream.r_frame_rate) ?? ASSUMED_FPS,
    durationMs: Number(format?.duration) * 1000 || undefined,
    isColour: !/^(gray|mono|ya)/.test(stream.pix_fmt ?? ""),
    isJpeg: stream.codec_name === "mjpeg",
  };
}

async function checkIsFile(path: string): Promise<void> {
  const entry = await stat(path).catch((error: unknown) => {
    const cause = systemCodeOf(error) === "ENOENT" ? "there is no such file" : messageOf(error);
    throw new UserError(`Cannot read ${path}: ${cause}. Check the path.`, "not-found");
  });
  if (!entry.isFile()) throw new UserError(`${path} is not a file. Give the path of a video file.`);
  if (entry.size === 0) throw new UserError(`${path} is empty. Give the path of a video file.`);
}

/** Reads a fraction such as 30000/1001. A rate of 500 or more is the container's time base, not a frame rate. */
function rateOf(fraction = ""): number | undefined {
  const [frames = 0, seconds = 0] = fraction.split("/").map(Number);
  const rate = frames / seconds;
  return rate > 0 && rate < 500 ? rate : undefined;
}
