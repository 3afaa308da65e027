import { relight } from "../canvas.ts";
import { between, seededRandom } from "../random.ts";
import { type Effect, gaussian, mapGreys, wave } from "./effect.ts";

const evenly = (): number => 1;

export const lightsOff: Effect = (canvas, { strength }) => mapGreys(canvas, (grey) => grey * 0.3 ** strength);

export const someLightsOff: Effect = (canvas, { strength, seed }) => {
  const border = between(0.3, 0.7, seededRandom(seed, 20));
  const steepness = between(12, 40, seededRandom(seed, 21)) * (seed % 2 ? 1 : -1);
  relight(canvas, 1, (x) => (0.45 ** strength - 1) / (1 + Math.exp((x - border) * steepness)), evenly);
};

/** A soft patch that grows and drifts. */
export const sunlight: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const size = between(0.08, 0.2, seededRandom(seed, 22));
  const across = gaussian(0.5 + 0.3 * wave(elapsedMs + 90_000 * seededRandom(seed, 23), 90_000), size);
  const brightness = 0.8 * strength * Math.min(1, elapsedMs / 8000);
  relight(canvas, 1, (x) => brightness * across(x), gaussian(between(0.3, 0.7, seededRandom(seed, 24)), size * 1.4));
};

/** A car passes every 10 s. */
export const headlights: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const car = Math.floor(elapsedMs / 10_000);
  const progress = (elapsedMs % 10_000) / between(2000, 5000, seededRandom(seed, 25, car));
  const across = gaussian(
    between(-0.3, 1.3, car % 2 ? 1 - progress : progress),
    between(0.06, 0.14, seededRandom(seed, 26, car)),
  );
  relight(canvas, 1, (x) => 2 * strength * across(x), gaussian(between(0.25, 0.6, seededRandom(seed, 27, car)), 0.25));
};

/** Mains lighting beats against a rolling shutter. */
export const flicker: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const bands = between(2, 7, seededRandom(seed, 28));
  relight(canvas, 1, evenly, (y) => 0.12 * strength * Math.sin(2 * Math.PI * (y * bands + elapsedMs / 730)));
};
