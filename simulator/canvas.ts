import type { GreyPicture } from "#lib/media/picture";
import { seededRandom } from "./random.ts";

/** A picture being drawn on. Values past black or white clip, as they do in a sensor. */
export type Canvas = { width: number; height: number; pixels: Uint8ClampedArray };

export type CanvasPoint = readonly [x: number, y: number];

export function canvasOver({ width, height, pixels }: GreyPicture): Canvas {
  return { width, height, pixels: new Uint8ClampedArray(pixels.buffer, pixels.byteOffset, pixels.length) };
}

export type Stroke = {
  from: CanvasPoint;
  to: CanvasPoint;
  radius: number;
  grey: number;
  opacity?: number;
  /** Width of the soft edge in pixels; more than 1 looks out of focus. */
  softness?: number;
  /** How much darker the edge is than the middle, which makes the stroke look round. */
  shading?: number;
};

/** Draws a line with round ends; a dot if both ends are the same. */
export function drawStroke({ width, height, pixels }: Canvas, stroke: Stroke): void {
  const { from, to, radius, grey, opacity = 1, softness = 1, shading = 0 } = stroke;
  const reach = radius + softness / 2;
  const [alongX, alongY] = [to[0] - from[0], to[1] - from[1]];
  const lengthSquared = alongX ** 2 + alongY ** 2 || 1;
  const left = Math.max(0, Math.floor(Math.min(from[0], to[0]) - reach));
  const right = Math.min(width - 1, Math.max(from[0], to[0]) + reach);
  const bottom = Math.min(height - 1, Math.max(from[1], to[1]) + reach);
  for (let y = Math.max(0, Math.floor(Math.min(from[1], to[1]) - reach)); y <= bottom; y++) {
    for (let x = left; x <= right; x++) {
      const share = Math.max(0, Math.min(1, ((x - from[0]) * alongX + (y - from[1]) * alongY) / lengthSquared));
      const distance = Math.sqrt((x - from[0] - share * alongX) ** 2 + (y - from[1] - share * alongY) ** 2);
      if (distance >= reach) continue;
      const cover = opacity * Math.min(1, (reach - distance) / softness);
      const behind = pixels[y * width + x] ?? 0;
      pixels[y * width + x] = behind + cover * (grey * (1 - shading * (distance / reach) ** 2) - behind);
    }
  }
}

/** Multiplies each pixel by a gain for its column and one for its row: `base + across(x) * down(y)`, x and y from 0 to 1. */
export function relight(
  canvas: Canvas,
  base: number,
  across: (x: number) => number,
  down: (y: number) => number,
): void {
  const { width, height, pixels } = canvas;
  const columns = Float32Array.from({ length: width }, (_, x) => across(x / width));
  for (let y = 0, index = 0; y < height; y++) {
    const row = down(y / height);
    for (let x = 0; x < width; x++, index++) pixels[index] = (pixels[index] ?? 0) * (base + (columns[x] ?? 0) * row);
  }
}

const TABLE_SIZE = 1 << 16;
let table: Float32Array | undefined;

/** Close to a normal distribution with a deviation of 1. */
function normal(index: number): number {
  return (seededRandom(index, 1) + seededRandom(index, 2) + seededRandom(index, 3) - 1.5) * 2;
}

/** Adds sensor noise with the given deviation in grey levels. Each row reads a shared table from a place of its own. */
export function addNoise({ width, height, pixels }: Canvas, deviation: number, seed: number, atMs: number): void {
  table ??= Float32Array.from({ length: TABLE_SIZE }, (_, index) => normal(index));
  const samples = table;
  for (let y = 0, index = 0; y < height; y++) {
    const start = Math.floor(seededRandom(seed, atMs, y) * (TABLE_SIZE - width));
    for (let x = 0; x < width; x++, index++)
      pixels[index] = (pixels[index] ?? 0) + deviation * (samples[start + x] ?? 0);
  }
}
