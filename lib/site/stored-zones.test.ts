import fc from "fast-check";
import { expect, test } from "vitest";
import { cameraSettings } from "../contracts/settings/camera.ts";
import { isBlindedByZoom } from "../contracts/settings/zone-geometry.ts";
import { applyCameraPatch, withZonesAsShown } from "./stored-zones.ts";

const zoneOf = (mode, ...points) => ({ mode, points });
const corner = zoneOf("ignore", [0, 0], [0.2, 0], [0.2, 0.4]);
const mirrored = zoneOf("ignore", [1, 0], [0.8, 0], [0.8, 0.4]);

const shown = (first, changes) => withZonesAsShown(cameraSettings.parse({ ...first, ...changes }), first, changes);
const after = (first, changes, ...patches) =>
  patches.reduce((sum, patch) => applyCameraPatch(first, sum, patch), changes);

test.each([
  ["the file's", { zones: [corner] }, {}],
  ["an operator's", {}, after({}, {}, { zones: [corner] })],
  ["those that 0.1.0 stored", {}, { zones: [corner] }],
])("%s zones follow a flip and a zoom", (_, first, changes) => {
  expect(shown(first, after(first, changes, { flip: "horizontal" })).zones).toEqual([mirrored]);
  expect(shown(first, after(first, changes, { flip: "vertical" }, { zoom: 2 })).zones).toEqual([
    zoneOf("ignore", [-0.5, 1.5], [-0.1, 1.5], [-0.1, 0.7]),
  ]);
});

test.each([
  [{ zones: [corner] }, { flip: "horizontal" }],
  [{}, { zones: [corner], flip: "horizontal" }],
  [{ flip: "horizontal" }, { zones: [corner] }],
])("an upgrade moves no zone: file %j, stored %j", (first, stored) => {
  expect(shown(first, stored).zones).toEqual([corner]);
  expect(shown(first, after(first, stored, { armed: false })).zones).toEqual([corner]);
  expect(shown(first, after(first, stored, { flip: "none" })).zones).toEqual([mirrored]);
});

test("an operator's zones follow a flip that is edited in the file", () => {
  expect(shown({ flip: "horizontal" }, after({}, {}, { zones: [corner] })).zones).toEqual([mirrored]);
});

test("zones sent with a flip are those of the flipped picture, and null brings back the file's", () => {
  const first = { zones: [corner] };
  const changes = after(first, {}, { flip: "horizontal", zones: [corner] });
  expect(shown(first, changes).zones).toEqual([corner]);
  expect(shown(first, after(first, changes, { zones: null })).zones).toEqual([mirrored]);
});

test("any way back to the first view gives the first zones, even if they were saved on the way", () => {
  const share = fc.integer({ min: 0, max: 1000 }).map((thousandths) => thousandths / 1000);
  const views = fc.record({
    flip: fc.constantFrom("none", "horizontal", "vertical", "both"),
    zoom: fc.double({ min: 1, max: 8, noNaN: true }),
  });
  const shapes = fc.array(fc.tuple(share, share), { minLength: 3, maxLength: 6 });
  fc.assert(
    fc.property(shapes, fc.array(fc.tuple(views, fc.boolean()), { maxLength: 5 }), (points, steps) => {
      let changes = after({}, {}, { zones: [zoneOf("watch", ...points)] });
      for (const [view, isSaved] of steps) {
        changes = after({}, changes, view);
        const { zones } = cameraSettings.parse(shown({}, changes));
        if (isSaved) changes = after({}, changes, { zones });
      }
      const [zone] = shown({}, after({}, changes, { flip: null, zoom: null })).zones;
      expect(zone.points).toEqual(points.map((point) => point.map((value) => expect.closeTo(value, 7))));
    }),
  );
});

test("a corner beyond the unzoomed picture is refused", () => {
  const zones = [zoneOf("watch", [0, 0], [1, 0], [1, 1.5])];
  expect(() => after({}, {}, { zones })).toThrow("beyond what the camera can see");
  expect(shown({}, after({}, {}, { zones, zoom: 2 })).zones).toEqual(zones);
});

test("a camera is blinded by its zoom only if it would watch something without it", () => {
  const isBlinded = (zones, zoom) => isBlindedByZoom(shown({ zones }, after({ zones }, {}, { zoom })));
  const square = (mode, from, to) => zoneOf(mode, [from, from], [to, from], [to, to], [from, to]);
  expect(isBlinded([square("watch", 0, 0.2)], 2)).toBe(true);
  expect(isBlinded([square("ignore", 0.2, 0.8)], 2)).toBe(true);
  expect(isBlinded([square("watch", 0, 0.2)], 1.5)).toBe(false);
  expect(isBlinded([square("watch", 0, 0.2), square("watch", 0.4, 0.6)], 2)).toBe(false);
  expect(isBlinded([square("ignore", 0, 1)], 2)).toBe(false);
});
