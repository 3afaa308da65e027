import { between, seededRandom } from "../random.ts";
import { type Effect, moveView } from "./effect.ts";

export const covered: Effect = ({ pixels }, { seed }) => {
  pixels.fill(between(20, 160, seededRandom(seed, 60)));
};

/** A card slides in from the side, over two thirds of the view. */
export const partlyCovered: Effect = ({ width, height, pixels }, { elapsedMs, strength, seed }) => {
  const columns = Math.round(width * Math.min(1, 0.67 * strength ** 0.25) * Math.min(1, elapsedMs / 1500));
  for (let y = 0; y < height; y++) {
    const start = y * width + (seed % 2 ? 0 : width - columns);
    pixels.fill(between(20, 120, seededRandom(seed, 61)), start, start + columns);
  }
};

export const defocused: Effect = ({ width, height, pixels }, { strength }) => {
  const keep = Math.exp(-1 / (0.015 * strength * width));
  const smear = (start: number, step: number, count: number): void => {
    let grey = pixels[start] ?? 0;
    for (let index = start, left = count; left > 0; index += step, left--) {
      grey = keep * grey + (1 - keep) * (pixels[index] ?? 0);
      pixels[index] = grey;
    }
  };
  for (let y = 0; y < height; y++) {
    smear(y * width, 1, width);
    smear((y + 1) * width - 1, -1, width);
  }
  for (let x = 0; x < width; x++) {
    smear(x, width, height);
    smear((height - 1) * width + x, -width, height);
  }
};

export const turnedAway: Effect = (canvas, { strength, seed }) =>
  moveView(canvas, (seed % 2 ? 0.15 : -0.15) * strength, -0.05 * strength, 0.2 * strength, 1 + 0.5 * strength);
