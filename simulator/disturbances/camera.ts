import { addNoise, relight } from "../canvas.ts";
import { between, seededRandom } from "../random.ts";
import { type Effect, gaussian, mapGreys, moveView, wave } from "./effect.ts";

export const darkNoise: Effect = (canvas, { elapsedMs, strength, seed }) => {
  mapGreys(canvas, (grey) => grey * 0.1);
  addNoise(canvas, 5 * strength, seed + 1000, elapsedMs);
};

export const exposureHunt: Effect = (canvas, { elapsedMs, strength }) =>
  mapGreys(canvas, (grey) => grey * 1.6 ** (strength * wave(elapsedMs, 4300)));

/** Gain and black level jump every 2 s, as when exposure is being steered. */
export const exposureSteps: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const swing = (salt: number): number => strength * (2 * seededRandom(seed, salt, elapsedMs / 2000) - 1);
  mapGreys(canvas, (grey) => grey * 1.4 ** swing(30) + 15 * swing(31));
};

/** An infrared lamp: flatter greys, a bright middle and more noise. */
export const nightMode: Effect = (canvas, { elapsedMs, strength, seed }) => {
  mapGreys(canvas, (grey) => 255 * (grey / 255) ** (0.6 ** strength));
  relight(canvas, 0.6 ** strength, (x) => 0.6 * gaussian(0.5, 0.28)(x), gaussian(0.5, 0.35));
  addNoise(canvas, 3 * strength, seed + 2000, elapsedMs);
};

export const shake: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const jolt = (salt: number): number => strength * (2 * seededRandom(seed, salt, elapsedMs) - 1);
  moveView(canvas, 0.012 * jolt(32), 0.012 * jolt(33), 0.015 * jolt(34));
};

/** Bytes lost on a serial line shift the rest of a frame; a second talker garbles a part of it. */
export const lineErrors: Effect = ({ width, pixels }, { elapsedMs, strength, seed }) => {
  const chance = (salt: number): number => seededRandom(seed, salt, elapsedMs);
  if (chance(35) > 0.2 * strength) return;
  const start = Math.floor(between(0.05, 0.95, chance(36)) * pixels.length);
  const damage = chance(37);
  if (damage < 0.5) {
    pixels.copyWithin(start, start + Math.ceil(chance(38) * width));
    return;
  }
  const isCollision = damage < 0.75;
  const end = isCollision
    ? pixels.length
    : Math.min(pixels.length, start + between(0.03, 0.4, chance(39)) * pixels.length);
  for (let index = start; index < end; index++) {
    pixels[index] = isCollision
      ? (pixels[index] ?? 0) & (pixels[index - start] ?? 0)
      : 255 * seededRandom(index, elapsedMs);
  }
};
