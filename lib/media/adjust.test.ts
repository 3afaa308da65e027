import fc from "fast-check";
import { expect, test } from "vitest";
import { Adjustments } from "#proto/frame";
import { adjust } from "./adjust.ts";

const picture = { width: 4, height: 2, pixels: Uint8Array.of(0, 40, 80, 120, 130, 170, 210, 250) };
const adjusted = (changes, source = picture) => adjust(source, Adjustments.create(changes));

test.each([
  [{ brightness: 25 }, [0, 80, 160, 240, 255, 255, 255, 255]],
  [{ brightness: -25 }, [0, 20, 40, 60, 65, 85, 105, 125]],
  [{ contrast: 50 }, [0, 0, 32, 112, 132, 212, 255, 255]],
  [{ offset: 5 }, [10, 50, 90, 130, 140, 180, 220, 255]],
  [{ invert: true }, [255, 215, 175, 135, 125, 85, 45, 5]],
  [{ mirror: true }, [120, 80, 40, 0, 250, 210, 170, 130]],
  [{ upsideDown: true }, [130, 170, 210, 250, 0, 40, 80, 120]],
  [{ width: 2, height: 1 }, [85, 165]],
  [{ zoom: 2, width: 2, height: 1 }, [105, 145]],
])("%o", (changes, pixels) => {
  const before = [...picture.pixels];
  expect([...adjusted(changes).pixels]).toEqual(pixels);
  expect([...picture.pixels]).toEqual(before);
});

test("with nothing to do, nothing is copied", () => {
  expect(adjusted({ width: 4, height: 2, zoom: 1 })).toBe(picture);
});

test("a colour picture keeps its channels apart", () => {
  const colour = { width: 2, height: 1, pixels: Uint8Array.of(1, 2, 3, 4, 5, 6), isColour: true };
  expect([...adjusted({ mirror: true }, colour).pixels]).toEqual([4, 5, 6, 1, 2, 3]);
});

test("an enormous size is refused", () => {
  expect(() => adjusted({ width: 9999, height: 9999 })).toThrow(/sides go from 1 to 4096/);
});

test("an even grey stays that grey through any size, zoom and flip", () => {
  const side = fc.integer({ min: 1, max: 40 });
  const zoom = fc.double({ min: 1, max: 8, noNaN: true });
  const shape = fc.record({ width: side, height: side, zoom, mirror: fc.boolean(), upsideDown: fc.boolean() });
  fc.assert(
    fc.property(side, side, shape, (width, height, changes) => {
      const { pixels } = adjusted(changes, { width, height, pixels: new Uint8Array(width * height).fill(77) });
      expect(pixels).toEqual(new Uint8Array(changes.width * changes.height).fill(77));
    }),
  );
});
