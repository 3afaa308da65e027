import fc from "fast-check";
import { expect, test } from "vitest";
import { type FlipAndZoom, type Point, transformZones } from "#lib/contracts/settings/zone-geometry";
import { rotate } from "#lib/media/adjust";
import { decodeGrey } from "#lib/media/decode";
import { reducePicture } from "#lib/media/reduce";
import { resample } from "#lib/media/resample";
import { Adjustments, Codec } from "#proto/frame";
import { meanDifference, roomPicture } from "#testing/pictures";
import { reduceFrame } from "./reduce-frame.ts";

/** Whole pixels fall in each cell, however it is turned or zoomed. */
const SIZE = { width: 480, height: 480 };

const views = fc.record({
  flip: fc.constantFrom("none", "horizontal", "vertical", "both"),
  rotate: fc.constantFrom(0, 90, 180, 270),
  zoom: fc.constantFrom(1, 2),
});

function seenIn(pixels: Uint8Array, { flip, rotate, zoom }: FlipAndZoom) {
  const [mirror, upsideDown] = [["horizontal", "both"].includes(flip), ["vertical", "both"].includes(flip)];
  const adjustments = Adjustments.create({ mirror, upsideDown, rotate, zoom });
  return { codec: Codec.GRAY8, ...SIZE, data: pixels, adjustments };
}

test("rotation is clockwise, and keeps colours together", () => {
  const picture = { width: 2, height: 1, pixels: Uint8Array.of(1, 2, 3, 4, 5, 6), isColour: true };
  expect(rotate(picture, 90)).toEqual({ ...picture, width: 1, height: 2 });
  expect([...rotate(picture, 270).pixels]).toEqual([4, 5, 6, 1, 2, 3]);
});

test("the detector sees what viewers see, in any view", () => {
  const { pixels } = resample(roomPicture(), SIZE);
  fc.assert(
    fc.property(views, (view) => {
      const viewed = decodeGrey(seenIn(pixels, view));
      const { reduced, size } = reduceFrame(seenIn(pixels, view));
      expect(size).toEqual({ width: viewed.width, height: viewed.height });
      expect(meanDifference(reduced.pixels, reducePicture(viewed).pixels)).toBeLessThan(3);
    }),
    { numRuns: 30 },
  );
});

test("a zone's corner stays on the same spot of the room from one view to another", () => {
  const pixels = new Uint8Array(SIZE.width * SIZE.height);
  pixels[200 * SIZE.width + 300] = 255;
  const spotIn = (view: FlipAndZoom): Point => {
    const { width, height, pixels: viewed } = decodeGrey(seenIn(pixels, view));
    const at = viewed.findIndex((level) => level > 100);
    return [((at % width) + 0.5) / width, (Math.floor(at / width) + 0.5) / height];
  };
  fc.assert(
    fc.property(views, views, (from, to) => {
      const [zone] = transformZones([{ mode: "watch", points: [spotIn(from)] }], from, to);
      const [[x, y] = [0, 0], [wantedX, wantedY]] = [zone?.points[0], spotIn(to)];
      expect(Math.hypot(x - wantedX, y - wantedY)).toBeLessThan(0.02);
    }),
    { numRuns: 30 },
  );
});
