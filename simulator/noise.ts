import type { Canvas } from "./canvas.ts";
import { seededRandom } from "./random.ts";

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
