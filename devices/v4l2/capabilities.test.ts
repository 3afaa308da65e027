// Reading what a device says that it can do, and choosing from it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRanges, valuesFor } from "./controls.ts";
import { parseFormats } from "./formats.ts";
import { chooseMode } from "./mode.ts";

const FORMATS = `
[video4linux2,v4l2 @ 0x5632f8de9a80] Raw       :     yuyv422 :           YUYV 4:2:2 : 320x180 640x480 1280x720
[video4linux2,v4l2 @ 0x5632f8de9a80] Raw       : Unsupported :           YVYU 4:2:2 : 320x180
[video4linux2,v4l2 @ 0x5632f8de9a80] Compressed:       mjpeg :          Motion-JPEG : 1280x720 800x600
[video4linux2,v4l2 @ 0x5632f8de9a80] Raw       :        gray :      8-bit Greyscale : {32-2592, 2}x{32-1944, 2}
/dev/video0: Immediate exit requested`;

const CONTROLS = `
     brightness 0x00980900 (int)    : min=-64 max=64 step=1 default=-10 value=0 flags=slider
       contrast 0x00980901 (int)    : min=0 max=255 step=1 default=128 value=128 flags=inactive
horizontal_flip 0x00980914 (bool)   : default=0 value=0
  vertical_flip 0x00980915 (bool)   : default=0 value=0`;

test.each([
  [{}, undefined, "mjpeg 800x600"],
  [{ format: "yuyv" }, undefined, "yuyv422 640x480"],
  [{ format: "yuyv" }, { width: 320, height: 240 }, "yuyv422 640x480"],
  [{}, { width: 1920, height: 1080 }, "mjpeg 1280x720"],
  [{ format: "gray8" }, { width: 320, height: 240 }, "gray 320x240"],
  [{ format: "yuyv", standard: "PAL" }, { width: 320, height: 240 }, "yuyv422 720x576"],
  [{ format: "yuyv", standard: "PAL-M" }, undefined, "yuyv422 720x480"],
])("%o and the size %o are asked for as %s", (wiring, wanted, mode) => {
  const { format, size } = chooseMode(parseFormats(FORMATS), { format: "auto", ...wiring }, wanted);
  expect(`${format} ${size.width}x${size.height}`).toBe(mode);
});

test("a format that the device lacks is refused", () => {
  expect(() => chooseMode([], { device: "/dev/video0", format: "mjpeg" }, undefined)).toThrow(/does not offer/);
});

test.each([
  [0, -64],
  [50, -10],
  [75, 27],
  [100, 64],
])("a brightness of %i is the device's %i, and its inactive contrast is left to capture", (brightness, value) => {
  expect(valuesFor({ brightness, contrast: 70, flip: "vertical" }, parseRanges(CONTROLS))).toEqual({
    values: [`brightness=${value}`, "horizontal_flip=0", "vertical_flip=1"],
    applied: ["brightness", "flip"],
  });
});

test("a listing with any part replaced gives only whole numbers", () => {
  const garbled = (text) =>
    fc
      .tuple(fc.nat(text.length), fc.nat(30), fc.string())
      .map(([at, length, junk]) => text.slice(0, at) + junk + text.slice(at + length));
  fc.assert(
    fc.property(garbled(FORMATS), garbled(CONTROLS), (formats, controls) => {
      const parts = [...parseFormats(formats).flatMap(({ sizes }) => sizes), ...parseRanges(controls).values()];
      return parts.flatMap(Object.values).every(Number.isInteger);
    }),
    { numRuns: 500 },
  );
});
