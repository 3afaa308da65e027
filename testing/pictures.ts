import { execFileSync } from "node:child_process";
import type { GreyPicture } from "#lib/media/picture";
import { createRoom } from "#simulator/room";

/** An empty room; each `atMs` gives it other noise. */
export const roomPicture = (width = 320, height = 240, atMs = 0): GreyPicture =>
  createRoom({ width, height, visits: [] }).render(atMs);

/** In grey levels. */
export function meanDifference(a: Uint8Array, b: Uint8Array): number {
  if (a.length !== b.length) throw new Error(`One picture has ${a.length} bytes, and the other ${b.length}`);
  return a.reduce((sum, level, index) => sum + Math.abs(level - (b[index] ?? 0)), 0) / a.length;
}

/** Runs ffmpeg to its end. The options are split at spaces; `last`, such as a path, is not. */
export const ffmpeg = (options: string, last = "pipe:1", input?: Uint8Array): Buffer =>
  execFileSync("ffmpeg", ["-loglevel", "error", ...options.split(" "), last], { input, maxBuffer: 2 ** 28 });
