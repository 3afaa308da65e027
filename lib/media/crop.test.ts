import fc from "fast-check";
import { expect, test } from "vitest";
import { CROP_SIDE, cropAround } from "./crop.ts";

test("a crop is a square around the target, with the picture's own pixels", () => {
  const pixels = Uint8Array.from({ length: 200 * 100 }, (_, at) => at % 200);
  const crop = cropAround({ width: 200, height: 100, pixels }, { x: 0.45, y: 0.25, width: 0.1, height: 0.5 });
  expect(crop).toMatchObject({ width: 80, height: 80, window: { x: 0.3, y: 0.1, width: 0.4, height: 0.8 } });
  expect([crop.pixels[0], crop.pixels.at(-1)]).toEqual([60, 139]);
});

test("any target gives a crop that lies within the picture and fits the model", () => {
  const side = fc.integer({ min: 1, max: 400 });
  const share = fc.oneof(fc.double({ min: -1, max: 2 }), fc.double());
  const target = fc.record({ x: share, y: share, width: share, height: share });
  const property = fc.property(side, side, fc.boolean(), target, (width, height, isColour, box) => {
    const channels = isColour ? 3 : 1;
    const crop = cropAround({ width, height, isColour, pixels: new Uint8Array(width * height * channels) }, box);
    expect(crop.pixels.length).toBe(crop.width * crop.height * channels);
    expect(Math.max(crop.width, crop.height)).toBeLessThanOrEqual(CROP_SIDE);
    const { x, y, width: across, height: down } = crop.window;
    expect(Math.min(x, y, 1.0001 - x - across, 1.0001 - y - down)).toBeGreaterThanOrEqual(0);
  });
  fc.assert(property, { numRuns: 60 });
});
