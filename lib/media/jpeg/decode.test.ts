import fc from "fast-check";
import sharp from "sharp";
import { expect, test } from "vitest";
import { applyJpegQuirks, jpegQuirks } from "#devices/mjpeg/simulator/quirks";
import { tint } from "#simulator/tint";
import { ffmpeg, meanDifference, roomPicture } from "#testing/pictures";
import { UserError } from "../../platform/errors.ts";
import { encodeJpeg } from "../encode.ts";
import { decodeJpeg } from "./decode.ts";
import { readJpegHeader } from "./header.ts";
import { repairJpeg } from "./repair.ts";

const room = roomPicture(160, 120);
const valid = encodeJpeg(tint(room));
const progressive = await sharp(valid).jpeg({ progressive: true, quality: 95 }).toBuffer();
const expected = decodeJpeg(valid, "grey").pixels;

test("a JPEG worked out by hand from T.81, with no Huffman tables, is an even grey of 144", () => {
  const jpeg = Buffer.from(
    [
      "ffd8",
      `ffdb 0043 00 ${"10".repeat(64)}`,
      "ffc0 000b 08 0008 0008 01 011100",
      "ffda 0008 01 0100 003f00",
      // DC category 4 (101), the value 8 (1000), end of block (1010), and ones to fill: 128 + 8 * 16 / 8.
      "b15f",
      "ffd9",
    ]
      .join("")
      .replaceAll(" ", ""),
    "hex",
  );
  expect(decodeJpeg(jpeg, "colour")).toEqual({ width: 8, height: 8, pixels: Buffer.alloc(64, 144) });
});

test("a valid JPEG is not touched", () => {
  expect(repairJpeg(valid)).toBe(valid);
});

test("any mixture of the cameras' quirks gives the same picture, here and in a strict decoder", async () => {
  const strictly = (jpeg) => sharp(jpeg, { failOn: "error" }).raw().toBuffer();
  const original = await strictly(valid);
  const names = Object.keys(jpegQuirks);
  const property = fc.asyncProperty(fc.subarray(names), async (quirks) => {
    const malformed = applyJpegQuirks(valid, quirks);
    expect(meanDifference(decodeJpeg(malformed, "grey").pixels, expected)).toBe(0);
    expect(meanDifference(await strictly(repairJpeg(malformed)), original)).toBe(0);
  });
  await fc.assert(property, { examples: [[names], ...names.map((name) => [[name]])] });
});

test.each(["yuvj420p", "yuvj422p", "yuvj444p", "yuvj420p -slices 4 -threads 4 -thread_type slice"])(
  "another encoder's %s decodes",
  (format) => {
    const jpeg = ffmpeg(`-i pipe:0 -q:v 2 -pix_fmt ${format} -f mjpeg`, "pipe:1", valid);
    expect(meanDifference(decodeJpeg(jpeg, "grey").pixels, expected)).toBeLessThan(2);
  },
);

test("a progressive JPEG decodes, unless it has scans without end", () => {
  expect(meanDifference(decodeJpeg(progressive, "grey").pixels, expected)).toBeLessThan(2);
  const { scan } = readJpegHeader(progressive);
  const scans = Array(1000).fill(progressive.subarray(scan.start, scan.end + 2));
  const endless = Buffer.concat([progressive.subarray(0, scan.start), ...scans]);
  expect(() => decodeJpeg(endless, "grey")).toThrow(/more than 32 scans/);
});

test("a JPEG that claims to be enormous is refused", () => {
  const { frame } = readJpegHeader(valid);
  const huge = Buffer.from(valid).fill(0xfe, frame.start + 5, frame.start + 9);
  expect(() => decodeJpeg(huge, "grey")).toThrow(/claims to be 65278x65278/);
});

test("a JPEG that is cut anywhere in its picture is refused, since its blank remainder would look like motion", () => {
  fc.assert(
    fc.property(fc.nat(valid.length - 4), (length) => {
      expect(() => decodeJpeg(valid.subarray(0, length), "grey")).toThrow(UserError);
    }),
  );
});

test("a JPEG with any bytes changed gives a whole picture or a UserError", () => {
  const changes = fc.array(fc.tuple(fc.oneof(fc.nat(700), fc.nat(valid.length)), fc.nat(255)), { maxLength: 4 });
  const property = fc.property(fc.constantFrom(valid, progressive), changes, (jpeg, list) => {
    const malformed = Buffer.from(jpeg);
    for (const [at, byte] of list) malformed[at] = byte;
    try {
      const { width, height, pixels } = decodeJpeg(malformed, "grey");
      return pixels.length === width * height;
    } catch (error) {
      return error instanceof UserError;
    }
  });
  fc.assert(property, { numRuns: 1000 });
});
