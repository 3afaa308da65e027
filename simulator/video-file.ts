import type { Size } from "#lib/media/picture";
import { probeVideo } from "#lib/media/video/probe";
import { readGreyFrames } from "#lib/media/video/read";
import { UserError } from "#lib/platform/errors";
import type { Scene } from "./scene.ts";

const MAX_FPS = 15;
const MAX_MEMORY_BYTES = 256 * 2 ** 20;

/** Plays a clip in a loop, in grey. It is held in memory, so a long one is kept at fewer frames a second. */
export async function openVideoScene(path: string, size: Size = { width: 320, height: 240 }): Promise<Scene> {
  const video = await probeVideo(path);
  const maxFrames = Math.floor(MAX_MEMORY_BYTES / (size.width * size.height));
  const affordableFps = (maxFrames * 1000) / (video.durationMs ?? 1);
  if (affordableFps < Math.min(1, video.fps)) {
    throw new UserError(`${path} is too long to film at ${size.width}x${size.height}. Cut it to ${maxFrames} s.`);
  }
  const fps = Math.min(video.fps, MAX_FPS, affordableFps);

  const frames: Uint8Array[] = [];
  for await (const { pixels } of readGreyFrames(video, { size, fps: fps < video.fps ? fps : undefined })) {
    if (frames.push(pixels) === maxFrames) break;
  }
  if (frames.length === 0) throw new UserError(`${path} has no frame that ffmpeg can decode. Check that it plays.`);
  return {
    render: (atMs) => ({
      ...size,
      pixels: new Uint8Array(frames[Math.floor((Math.max(0, atMs) * fps) / 1000) % frames.length] ?? []),
    }),
  };
}
