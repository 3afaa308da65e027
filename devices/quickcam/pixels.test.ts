import fc from "fast-check";
import { expect, test } from "vitest";
import { Handshake } from "./handshake.ts";
import { readPixels } from "./pixels.ts";
import { planScan } from "./scan-plan.ts";

/** A port that gives these register values in turn. */
function playing(statuses, datas = []) {
  const controls = [];
  const port = {
    readStatus: () => statuses.shift(),
    readData: () => datas.shift(),
    writeControl: (value) => controls.push(value),
  };
  return { link: new Handshake(port), controls };
}

const sixBit = (raws) => raws.map((raw) => Math.round(((63 - raw) * 255) / 63));

test("nybble mode, 4 bits: each nybble is a pixel, 0 is black and 1 is white", () => {
  // The second status is read while Ready1 is still high, and must be passed over.
  const { link, controls } = playing([0x0f, 0xaf, 0x17, 0xff, 0x87]);
  expect([...readPixels(link, { isByteMode: false, bits: 4 }, 4)]).toEqual([0, 255, 17, 136]);
  expect(controls).toEqual([0x06, 0x0e, 0x06, 0x0e]);
});

test("nybble mode, 6 bits: six nybbles, the first highest, cut from the top", () => {
  // 0x03F56A is 000000 111111 010101 101010.
  const { link } = playing([0x08, 0x30, 0xf8, 0x50, 0x68, 0xa0]);
  expect([...readPixels(link, { isByteMode: false, bits: 6 }, 4)]).toEqual(sixBit([0, 63, 21, 42]));
});

test("byte mode: a word is seven data bits below five status bits, its leftmost pixel lowest", () => {
  // The words 0xA53 and 0x1F0.
  const wire = () => playing([0xa7, 0x1f], [0xa7, 0xe0]);
  expect([...readPixels(wire().link, { isByteMode: true, bits: 4 }, 6)]).toEqual([221, 187, 102, 0, 17, 255]);
  const { link, controls } = wire();
  expect([...readPixels(link, { isByteMode: true, bits: 6 }, 4)]).toEqual(sixBit([19, 41, 48, 7]));
  expect(controls).toEqual([0x26, 0x2e]);
});

const whole = { width: 320, height: 240 };

test.each([
  [{ bits: 4 }, undefined, 1, { mode: 0x00, unitsPerLine: 160, width: 320, height: 240, top: 1, left: 7 }],
  [{ bits: 6 }, { width: 160, height: 120 }, 1, { mode: 0x06, unitsPerLine: 40, height: 120, top: 1, left: 7 }],
  [{ bits: 6, isByteMode: true }, { width: 80, height: 60 }, 1, { mode: 0x0b, unitsPerLine: 20, height: 60 }],
  [{ bits: 4, isByteMode: true }, undefined, 1, { mode: 0x01, unitsPerLine: 53, width: 318 }],
  [{ bits: 4, isByteMode: true }, { width: 160, height: 120 }, 1, { mode: 0x05, unitsPerLine: 26, width: 156 }],
  [{ bits: 6, testPattern: true }, undefined, 2, { mode: 0x12, width: 160, height: 120, top: 61, left: 47 }],
])("the scan for %o at %o and zoom %d", (format, size, zoom, plan) => {
  expect(planScan(format, whole, zoom, size)).toMatchObject(plan);
});

test("whatever is asked for, the scan lies on the open part of the sensor and its numbers fit in a byte", () => {
  const format = fc.record({ isByteMode: fc.boolean(), bits: fc.constantFrom(4, 6) });
  const window = fc.constantFrom(whole, { width: 200, height: 140 }, { width: 120, height: 100 });
  const side = fc.integer({ min: 10, max: 400 });
  const size = fc.option(fc.record({ width: side, height: side }), { nil: undefined });
  fc.assert(
    fc.property(format, window, fc.double({ min: 1, max: 8, noNaN: true }), size, (...request) => {
      const { mode, top, left, width, height, unitsPerLine } = planScan(...request);
      const scale = mode & 8 ? 4 : mode & 4 ? 2 : 1;
      expect(top >= 1 && top + height * scale <= 244).toBe(true);
      expect(2 * left >= 12 && 2 * left + width * scale <= 336).toBe(true);
      expect([height, unitsPerLine].every((value) => Number.isInteger(value) && value > 0 && value < 256)).toBe(true);
    }),
  );
});
