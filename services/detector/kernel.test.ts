import fc from "fast-check";
import { expect, test } from "vitest";
import { reducePicture } from "#lib/media/reduce";
import { HARMLESS_KINDS } from "#simulator/disturb";
import { createRoom } from "#simulator/room";
import * as changes from "#testing/detector/reference-foreground";
import * as light from "#testing/detector/reference-illumination";
import { Detector } from "./detector.ts";
import { CELLS, COLUMNS, kernel, planes, RUN_BYTES } from "./kernel.ts";

/** Single floats round differently from doubles, so a cell that lies on a threshold may fall either way. */
const MAX_DIFFERING_CELLS = 12;

const differing = (actual, expected, tolerance = 0, isCounted = (_: number) => true) =>
  Array.from(expected).filter(
    (value: number, at) => isCounted(at) && !(Math.abs(actual[at] - value) <= tolerance * (1 + Math.abs(value))),
  ).length;

/** A model in mid-visit, left in the kernel, and the next picture. */
function trainedKernel(seed: number, kind) {
  const scene = createRoom({
    width: 80,
    height: 60,
    seed,
    visits: [{ startMs: 1600, durationMs: 8000 }],
    disturbances: [{ kind, seed, fromMs: 1000 }],
  });
  const detector = new Detector();
  for (let atMs = 0; atMs < 3600; atMs += 200) detector.analyse({ pixels: scene.render(atMs).pixels, atMs });
  const plain = light.createPlanes();
  const { room } = detector.state;
  for (const [index, name] of ["background", "variance", "residual"].entries()) {
    plain[name].set(new Float32Array(room.buffer, 4 * CELLS * index, CELLS));
  }
  plain.stillTime.set(room.subarray(12 * CELLS, 13 * CELLS));
  plain.frozen.set(room.subarray(13 * CELLS));
  planes.model.set(room);
  planes.input.set(scene.render(3600).pixels);
  return plain;
}

const situations = fc.tuple(fc.integer({ min: 1, max: 999 }), fc.constantFrom(...HARMLESS_KINDS), fc.boolean());
const shift = fc.integer({ min: -20, max: 20 });

test("stabilisation, illumination and block correlation agree with the reference", () => {
  const agrees = ([seed, kind, isTwoTone], right, down, roll) => {
    const plain = trainedKernel(seed, kind);
    expect(kernel.countGrey(255)).toBe(planes.input.filter((grey) => grey === 255).length);
    kernel.loadPicture(isTwoTone);
    light.loadPicture(plain, planes.input, isTwoTone);
    expect(differing(planes.picture, plain.picture)).toBe(0);
    expect(differing([kernel.alignmentError(1, -2, 0.9)], [light.alignmentError(plain, 1, -2, 0.9)], 1e-4)).toBe(0);
    kernel.lucasKanadeStep();
    expect(differing(planes.results, light.lucasKanadeStep(plain), 0.01)).toBe(0);

    kernel.estimateRowGains();
    light.estimateRowGains(plain);
    expect(differing([kernel.estimateGlobalGain()], [light.estimateGlobalGain(plain)], 0.002)).toBe(0);
    expect(differing(planes.rowGains, plain.rowGains, 0.002)).toBe(0);
    plain.rowGains.set(planes.rowGains);
    kernel.estimateNoise();
    expect(differing(planes.results, light.estimateNoise(plain), 0.005)).toBe(0);

    planes.reference.set(plain.background);
    kernel.correlateBlocks();
    expect(differing(planes.blocks, light.correlateBlocks(plain, planes.reference), 0.01)).toBe(0);

    kernel.warpPicture(right / 10, down / 10, roll / 1000, true);
    light.warpPicture(plain, right / 10, down / 10, roll / 1000);
    const isCovered = (cell) => cell >= 5 * COLUMNS && cell < CELLS - 5 * COLUMNS;
    expect(differing(planes.picture, plain.picture, 0.001, isCovered)).toBe(0);
  };
  fc.assert(fc.property(situations, shift, shift, shift, agrees), { numRuns: 15 });
});

test("the foreground mask, runs and learning agree with the reference", () => {
  let runBytes = 0;
  const agrees = ([seed, kind, isDenoised], contrast, border) => {
    const plain = trainedKernel(seed, kind);
    kernel.loadPicture(false);
    kernel.estimateRowGains();
    kernel.estimateGlobalGain();
    plain.picture.set(planes.picture);
    plain.filtered.set(planes.picture);
    plain.rowGains.set(planes.rowGains);
    if (isDenoised) changes.denoise(plain);
    kernel[isDenoised ? "denoise" : "skipDenoising"]();
    kernel.boundChanges(3, 0.2);
    kernel.markForeground(contrast, 3, 7, 5);
    kernel.markSpotlights(14);
    changes.boundChanges(plain, 3, 0.2);
    changes.markForeground(plain, contrast, 3, 7, 5);
    changes.markSpotlights(plain, 14);
    expect(differing(planes.mask, plain.mask)).toBeLessThanOrEqual(MAX_DIFFERING_CELLS);

    plain.mask.set(planes.mask);
    const runs = planes.runs.subarray(0, RUN_BYTES * kernel.findRuns(border));
    expect([...runs]).toEqual(changes.findRuns(plain, border));
    runBytes += runs.length;

    kernel.countStillTime(2, 4);
    kernel.learn(0.1, 0.02, 0.12, 0.97, 3);
    changes.learn(plain, {
      elapsedTenths: 2,
      settleTenths: 4,
      rate: 0.1,
      foregroundRate: 0.02,
      varianceRate: 0.12,
      varianceDecay: 0.97,
      noise: 3,
    });
    expect(differing(planes.background, plain.background, 1e-4)).toBe(0);
    expect(differing(planes.variance, plain.variance, 1e-3)).toBe(0);
  };
  fc.assert(fc.property(situations, fc.integer({ min: 2, max: 8 }), fc.nat(3), agrees), { numRuns: 15 });
  expect(runBytes).toBeGreaterThan(100 * RUN_BYTES);
});

test("a picture of any size is reduced to the means of its cells", () => {
  const side = fc.oneof(fc.integer({ min: 1, max: 700 }), fc.constantFrom(320, 640, 1280));
  const isMean = (width, height, seed) => {
    const pixels = new Uint8Array(width * height).map((_, at) => Math.imul(at + seed, 2654435761) >>> 24);
    const span = (index, count, size) => {
      const first = Math.floor((index * size) / count);
      return [first, Math.max(first + 1, Math.floor(((index + 1) * size) / count))];
    };
    const means = Array.from({ length: CELLS }, (_, cell) => {
      const [left, right] = span(cell % 80, 80, width);
      const [top, bottom] = span(Math.floor(cell / 80), 60, height);
      let sum = 0;
      for (let y = top; y < bottom; y++) for (let x = left; x < right; x++) sum += pixels[y * width + x];
      return Math.round(sum / ((right - left) * (bottom - top)));
    });
    expect(differing(reducePicture({ width, height, pixels }).pixels, means)).toBe(0);
  };
  fc.assert(fc.property(side, side, fc.nat(), isMean), { numRuns: 25 });
  expect(() => reducePicture({ width: 9, height: 9, pixels: new Uint8Array(80) })).toThrow(/9x9 picture of 80 bytes/);
});
