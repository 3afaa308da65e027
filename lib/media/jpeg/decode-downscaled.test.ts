import fc from "fast-check";
import sharp from "sharp";
import { expect, test } from "vitest";
import { applyJpegQuirks, jpegQuirks } from "#devices/mjpeg/simulator/quirks";
import { tint } from "#simulator/tint";
import { ffmpeg, meanDifference, roomPicture } from "#testing/pictures";
import { UserError } from "../../platform/errors.ts";
import { encodeJpeg } from "../encode.ts";
import { resample } from "../resample.ts";
import { decodeJpeg } from "./decode.ts";
import { decodeDownscaled } from "./decode-downscaled.ts";
import { readJpegHeader } from "./header.ts";

const valid = encodeJpeg(tint(roomPicture()));
const withRestarts = ffmpeg("-i pipe:0 -slices 5 -threads 5 -thread_type slice -q:v 3 -f mjpeg", "pipe:1", valid);

function read(jpeg, divisor = 4) {
  const downscaled = decodeDownscaled(jpeg, readJpegHeader(jpeg), divisor);
  return downscaled && { ...downscaled, pixels: Buffer.from(downscaled.pixels) };
}

/** Against libjpeg-turbo's whole picture, averaged. */
function differenceAt(jpeg, divisor) {
  const { width, height, pixels } = read(jpeg, divisor);
  return meanDifference(pixels, resample(decodeJpeg(jpeg, "grey"), { width, height }).pixels);
}

test.each([
  ["4:2:0", () => valid],
  ["grey", () => encodeJpeg(roomPicture())],
  ["the lowest quality", () => encodeJpeg(roomPicture(), 5)],
  ["4:4:4 with tables of its own", () => sharp(valid).jpeg({ chromaSubsampling: "4:4:4", quality: 100 }).toBuffer()],
  ["4:2:2", () => ffmpeg("-i pipe:0 -pix_fmt yuvj422p -q:v 3 -f mjpeg", "pipe:1", valid)],
  ["restart markers", () => withRestarts],
  ["a size that cuts an MCU", () => encodeJpeg(tint(roomPicture(328, 248)))],
])("%s agrees with the whole picture", async (_, make) => {
  const jpeg = await make();
  expect(differenceAt(jpeg, 8)).toBeLessThan(0.6);
  expect(differenceAt(jpeg, 4)).toBeLessThan(1.5);
});

test("pure noise, whose blocks are full and whose codes are long, keeps its blocks' means", () => {
  const pixels = fc.uint8Array({ minLength: 32 * 16, maxLength: 32 * 16 });
  fc.assert(
    fc.property(pixels, fc.integer({ min: 90, max: 100 }), (noise, quality) => {
      const picture = { width: 32, height: 16, pixels: noise };
      const means = resample(picture, { width: 4, height: 2 }).pixels;
      expect(meanDifference(read(encodeJpeg(picture, quality), 8).pixels, means)).toBeLessThan(1);
    }),
    { numRuns: 300 },
  );
});

test("the cameras' quirks change nothing", () => {
  fc.assert(
    fc.property(fc.subarray(Object.keys(jpegQuirks)), (quirks) =>
      read(applyJpegQuirks(valid, quirks)).pixels.equals(read(valid).pixels),
    ),
  );
});

test("padding before a restart marker changes nothing, and a lost marker is noticed", () => {
  const at = withRestarts.indexOf(Buffer.of(0xff, 0xd1), readJpegHeader(withRestarts).scan.end);
  const spliced = (bytes, from) =>
    Buffer.concat([withRestarts.subarray(0, at), Buffer.from(bytes), withRestarts.subarray(from)]);
  const padded = spliced([...Array(20).fill(7), 0xff], at);
  expect(read(padded).pixels.equals(read(withRestarts).pixels)).toBe(true);
  expect(differenceAt(padded, 8)).toBeLessThan(0.6);
  expect(read(spliced([], at + 2))).toBeUndefined();
});

test("a cut or progressive JPEG is left to the library", async () => {
  expect(read(await sharp(valid).jpeg({ progressive: true }).toBuffer())).toBeUndefined();
  const lengths = fc.integer({ min: readJpegHeader(valid).scan.end, max: valid.length - 4 });
  fc.assert(fc.property(lengths, (length) => read(valid.subarray(0, length)) === undefined));
});

test("a JPEG with any bytes changed leaves no trace on the next camera's", () => {
  const expected = read(valid).pixels;
  const changes = fc.array(fc.tuple(fc.oneof(fc.nat(640), fc.nat(valid.length)), fc.nat(255)), { maxLength: 6 });
  const property = fc.property(fc.constantFrom(valid, withRestarts), changes, (jpeg, list) => {
    const malformed = Buffer.from(jpeg);
    for (const [at, byte] of list) malformed[at] = byte;
    try {
      read(malformed);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
    return read(valid).pixels.equals(expected);
  });
  fc.assert(property, { numRuns: 2000 });
});
