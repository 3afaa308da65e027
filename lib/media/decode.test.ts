import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Codec } from "#proto/frame";
import { UserError } from "../platform/errors.ts";
import { decodeForViewing, decodeGrey } from "./decode.ts";

const frameOf = (codec, width, height, bytes) => ({ codec, width, height, data: Uint8Array.from(bytes) });
const greysOf = (frame) => [...decodeGrey(frame).pixels];

/** The digitiser's file, at any size. */
function bmpOf(width, height, rows, palette = (index) => index) {
  const file = Buffer.alloc(1078);
  file.write("BM");
  file.writeUInt32LE(1078, 10);
  file.writeUInt32LE(40, 14);
  file.writeInt32LE(width, 18);
  file.writeInt32LE(height, 22);
  file.writeUInt16LE(1, 26);
  file.writeUInt16LE(8, 28);
  for (let index = 0; index < 256; index++) file.fill(palette(index), 54 + 4 * index, 57 + 4 * index);
  return frameOf(Codec.BMP, 0, 0, [...file, ...rows]);
}

test("8-bit grey is taken as it is", () => {
  expect(greysOf(frameOf(Codec.GRAY8, 2, 2, [0, 85, 170, 255]))).toEqual([0, 85, 170, 255]);
});

test("at 1 bit, the highest is leftmost, 1 is dark, and rows are padded to whole bytes", () => {
  expect(greysOf(frameOf(Codec.MONO1, 9, 2, [0b1010_0000, 0b1000_0000, 0b0000_0001, 0b0111_1111]))).toEqual([
    ...[0, 255, 0, 255, 255, 255, 255, 255, 0],
    ...[255, 255, 255, 255, 255, 255, 255, 0, 255],
  ]);
});

test("YUYV's grey is its even bytes, and its colours are those of BT.601", () => {
  const redThenBlackAndWhite = frameOf(Codec.YUYV, 4, 1, [81, 90, 81, 240, 16, 128, 235, 128]);
  expect(greysOf(redThenBlackAndWhite)).toEqual([81, 81, 16, 235]);
  expect([...decodeForViewing(redThenBlackAndWhite).pixels]).toEqual([254, 0, 0, 254, 0, 0, 0, 0, 0, 255, 255, 255]);
});

describe("a BMP", () => {
  const rows = [1, 2, 3, 0, 4, 5, 6, 0];

  test("is bottom first unless its height is negative, with rows padded to four bytes", () => {
    expect(greysOf(bmpOf(3, 2, rows))).toEqual([4, 5, 6, 1, 2, 3]);
    expect(greysOf(bmpOf(3, -2, rows))).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test("goes through its palette, unless that is blank", () => {
    expect(greysOf(bmpOf(3, -2, rows, (index) => 255 - index))).toEqual([254, 253, 252, 251, 250, 249]);
    expect(greysOf(bmpOf(3, -2, rows, () => 0))).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test("is read although its offset field is wrong", () => {
    const frame = bmpOf(3, -2, rows);
    frame.data.fill(0xff, 10, 14);
    expect(greysOf(frame)).toEqual([1, 2, 3, 4, 5, 6]);
  });
});

test.each([
  ["cut", frameOf(Codec.GRAY8, 320, 240, [1, 2, 3]), /has 3 bytes, but 320x240 needs 76800/],
  ["enormous", frameOf(Codec.MONO1, 2 ** 31, 2 ** 31, [0]), /claims to be 2147483648x2147483648/],
  ["an enormous BMP", bmpOf(2 ** 30, 2 ** 30, [0]), /claims to be/],
  ["a cut BMP", bmpOf(40, 30, [0]), /cut short/],
  ["from a later version", frameOf(99, 1, 1, [0]), /codec, number 99, is unknown/],
])("a frame that is %s is refused with the cause", (_, frame, cause) => {
  expect(() => decodeGrey(frame)).toThrow(cause);
});

test("any frame gives a whole picture or a UserError", () => {
  const side = fc.oneof(fc.nat(4), fc.nat());
  const rubbish = fc.record({ codec: fc.nat(6), width: side, height: side, data: fc.uint8Array({ maxLength: 8 }) });
  const malformedBmp = fc.array(fc.tuple(fc.nat(33), fc.nat(255)), { maxLength: 3 }).map((changes) => {
    const frame = bmpOf(4, 2, Array(8).fill(9));
    for (const [at, byte] of changes) frame.data[at] = byte;
    return frame;
  });
  const property = fc.property(fc.oneof(rubbish, malformedBmp), (frame) => {
    try {
      const { width, height, pixels, isColour } = decodeForViewing(frame);
      return pixels.length === width * height * (isColour ? 3 : 1);
    } catch (error) {
      return error instanceof UserError;
    }
  });
  fc.assert(property, { numRuns: 2000 });
});
