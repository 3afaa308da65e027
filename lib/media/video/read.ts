import { UserError } from "../../platform/errors.ts";
import type { GreyPicture, Size } from "../picture.ts";
import { FfmpegError, runFfmpeg } from "./ffmpeg.ts";
import { fileInput, type VideoFile } from "./probe.ts";

type Options = {
  /** Defaults to the file's own. */
  size?: Size;
  /** By default every frame is given, once. */
  fps?: number;
  signal?: AbortSignal;
};

/** Yields the file's frames in grey, each in a new array, as fast as the caller consumes them. */
export async function* readGreyFrames(video: VideoFile, options: Options = {}): AsyncGenerator<GreyPicture> {
  const { size: { width, height } = video, fps, signal } = options;
  const filters = [...(fps ? [`fps=${fps}`] : []), `scale=${width}:${height}:flags=area`];
  const output = ["-map", "0:V:0", "-vf", filters.join(), "-fps_mode", "passthrough", "-pix_fmt", "gray"];
  const chunks = runFfmpeg([...fileInput(video.path), ...output, "-f", "rawvideo", "pipe:1"], { signal });
  try {
    for await (const pixels of rechunk(width * height, chunks)) yield { width, height, pixels };
  } catch (error) {
    if (!(error instanceof FfmpegError)) throw error;
    throw new UserError(`Cannot decode ${video.path}: ${error.message}. Check that the file plays.`);
  }
}

/** Cuts a stream into fresh arrays of one length. A remainder at the end is dropped. */
export async function* rechunk(sizeBytes: number, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let piece = Buffer.allocUnsafe(sizeBytes);
  let filledBytes = 0;
  for await (const chunk of chunks) {
    for (let taken = 0; taken < chunk.length; ) {
      const copied = chunk.copy(piece, filledBytes, taken);
      taken += copied;
      filledBytes += copied;
      if (filledBytes < sizeBytes) continue;
      yield piece;
      piece = Buffer.allocUnsafe(sizeBytes);
      filledBytes = 0;
    }
  }
}
