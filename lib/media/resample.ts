import { type Box, channelsOf, type Raster, type Size } from "./picture.ts";

/** The source pixels that make one target pixel: `weights[k]` applies to pixel `first + k`. */
type Tap = { first: number; weights: number[] };

/** A box filter as wide as a target pixel and no narrower than a source pixel: it averages, or interpolates. */
function tapsFor(start: number, length: number, sourceLength: number, count: number): Tap[] {
  const step = length / count;
  const reach = Math.max(1, Math.abs(step)) / 2;
  return Array.from({ length: count }, (_, index) => {
    const centre = start + (index + 0.5) * step;
    const from = Math.max(0, centre - reach);
    const to = Math.min(sourceLength, centre + reach);
    const first = Math.floor(from);
    const overlap = (pixel: number): number => (Math.min(to, pixel + 1) - Math.max(from, pixel)) / (to - from);
    return { first, weights: Array.from({ length: Math.ceil(to) - first }, (_, k) => overlap(first + k)) };
  });
}

/** Scales a window of the picture, by default all of it, to a size. A negative width or height flips. */
export function resample(source: Raster, { width, height }: Size, window?: Box): Raster {
  const view = window ?? { x: 0, y: 0, width: source.width, height: source.height };
  const channels = channelsOf(source);
  const columns = tapsFor(view.x, view.width, source.width, width);
  const rows = tapsFor(view.y, view.height, source.height, height);
  const line = new Float32Array(source.width * channels);
  const pixels = new Uint8Array(width * height * channels);
  let written = 0;
  for (const row of rows) {
    blendRows(source.pixels, row, line);
    for (const { first, weights } of columns) {
      for (let channel = 0; channel < channels; channel++) {
        let sum = 0.5;
        for (let k = 0; k < weights.length; k++)
          sum += (weights[k] ?? 0) * (line[(first + k) * channels + channel] ?? 0);
        pixels[written++] = sum;
      }
    }
  }
  return { ...source, width, height, pixels };
}

function blendRows(pixels: Uint8Array, { first, weights }: Tap, line: Float32Array): void {
  line.fill(0);
  for (const [k, weight] of weights.entries()) {
    const offset = (first + k) * line.length;
    for (let i = 0; i < line.length; i++) line[i] = (line[i] ?? 0) + weight * (pixels[offset + i] ?? 0);
  }
}
