import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { FfmpegError, runFfmpeg } from "#lib/media/video/ffmpeg";
import { UserError } from "#lib/platform/errors";
import type { AnalysedFrame } from "./analyse.ts";
import type { Clip } from "./clip.ts";
import { drawFrame, drawnSize } from "./draw.ts";

export type OnFrame = (frame: AnalysedFrame) => void;

/** Writes the frames, with what the detector made of them, as an MP4 file. Each also goes to `onFrame`. */
export async function annotate(
  frames: AsyncIterable<AnalysedFrame>,
  video: Clip,
  path: string,
  onFrame: OnFrame,
): Promise<void> {
  const size = drawnSize(video);
  // ffmpeg would take a failure to read the clip for its end.
  let failure: unknown;
  async function* drawn(): AsyncGenerator<Uint8Array> {
    try {
      for await (const frame of frames) {
        onFrame(frame);
        yield drawFrame(frame, size);
      }
    } catch (error) {
      failure = error;
    }
  }
  const input = [
    "-f",
    "rawvideo",
    "-pix_fmt",
    "rgb24",
    "-s",
    `${size.width}x${size.height}`,
    "-r",
    `${video.fps}`,
    "-i",
    "pipe:0",
  ];
  const output = [
    "-c:v",
    "libx264",
    "-preset",
    "veryfast",
    "-pix_fmt",
    "yuv420p",
    "-movflags",
    "+faststart",
    "-f",
    "mp4",
  ];
  await text(runFfmpeg([...input, ...output, "-y", `file:${resolve(path)}`], { input: drawn() })).catch(
    (error: unknown) => {
      if (failure || !(error instanceof FfmpegError)) throw failure ?? error;
      throw new UserError(
        `Cannot write ${path}: ${error.message.replace(/^file:.*: /, "")}. Give a path in a folder that you may write to.`,
      );
    },
  );
  if (failure) throw failure;
}
