import type { GreyPicture, Raster, Size } from "#lib/media/picture";
import { FfmpegError, runFfmpeg } from "#lib/media/video/ffmpeg";
import { fileInput, probeVideo, type VideoFile } from "#lib/media/video/probe";
import { rechunk } from "#lib/media/video/read";
import { UserError } from "#lib/platform/errors";

/** `atMs` counts from the clip's first frame. Colour is made only for the few frames that the model is shown. */
export type ClipFrame = { atMs: number; picture: GreyPicture; inColour: () => Raster };

/** A video file, or one camera's footage from an evidence bundle. */
export type Clip = Size & { fps: number; durationMs: number | undefined; frames: AsyncIterable<ClipFrame> };

export async function openVideo(path: string): Promise<Clip> {
  const video = await probeVideo(path);
  return { ...video, frames: framesOf(video) };
}

/** Decodes to full-range planar YUV, whose first plane is the grey picture. */
async function* framesOf({ path, width, height, fps }: VideoFile): AsyncGenerator<ClipFrame> {
  const output = ["-map", "0:V:0", "-vf", `scale=${width}:${height}:flags=area`, "-fps_mode", "passthrough"];
  const chunks = runFfmpeg([...fileInput(path), ...output, "-pix_fmt", "yuvj420p", "-f", "rawvideo", "pipe:1"]);
  const frameBytes = width * height + 2 * Math.ceil(width / 2) * Math.ceil(height / 2);
  let index = 0;
  try {
    for await (const planes of rechunk(frameBytes, chunks)) {
      const picture = { width, height, pixels: planes.subarray(0, width * height) };
      yield { atMs: (1000 * index++) / fps, picture, inColour: () => rgbOf(planes, picture) };
    }
  } catch (error) {
    if (!(error instanceof FfmpegError)) throw error;
    throw new UserError(`Cannot decode ${path}: ${error.message}. Check that the file plays.`);
  }
}

/** By JPEG's equations. */
function rgbOf(planes: Uint8Array, { width, height }: Size): Raster {
  const chromaWidth = Math.ceil(width / 2);
  const chromaBytes = chromaWidth * Math.ceil(height / 2);
  const rgb = new Uint8ClampedArray(3 * width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0, at = y * width; x < width; x++, at++) {
      const chromaAt = width * height + (y >> 1) * chromaWidth + (x >> 1);
      const grey = planes[at] ?? 0;
      const blue = (planes[chromaAt] ?? 0) - 128;
      const red = (planes[chromaAt + chromaBytes] ?? 0) - 128;
      rgb[3 * at] = grey + 1.402 * red;
      rgb[3 * at + 1] = grey - 0.344 * blue - 0.714 * red;
      rgb[3 * at + 2] = grey + 1.772 * blue;
    }
  }
  return { width, height, pixels: new Uint8Array(rgb.buffer), isColour: true };
}
