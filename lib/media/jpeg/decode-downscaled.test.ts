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

const sound = encodeJpeg(tint(roomPicture()));
const restarting = ffmpeg("-i pipe:0 -slices 5 -threads 5 -thread_type slice -q:v 3 -f mjpeg", "pipe:1", sound);

function read(jpeg, divisor = 4) {
  const miniature = decodeDownscaled(jpeg, readJpegHeader(jpeg), divisor);
  return miniature && { ...miniature, pixels: Buffer.from(miniature.pixels) };
}

/** Against libjpeg-turbo's whole picture, averaged. */
function differenceAt(jpeg, divisor) {
  const { width, height, pixels } = read(jpeg, divisor);
  return meanDifference(pixels, resample(decodeJpeg(jpeg, "grey"), { width, height }).pixels);
}

test.each([
  ["4:2:0", () => sound],
  ["grey", () => encodeJpeg(roomPicture())],
  ["the lowest quality", () => encodeJpeg(roomPicture(), 5)],
  ["4:4:4 with tables of its own", () => sharp(sound).jpeg({ chromaSubsampling: "4:4:4", quality: 100 }).toBuffer()],
  ["4:2:2", () => ffmpeg("-i pipe:0 -pix_fmt yuvj422p -q:v 3 -f mjpeg", "pipe:1", sound)],
  ["restart markers", () => restarting],
  ["a size that cuts a group of blocks", () => encodeJpeg(tint(roomPicture(328, 248)))],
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
      read(applyJpegQuirks(sound, quirks)).pixels.equals(read(sound).pixels),
    ),
  );
});

test("padding before a restart marker changes nothing, and a lost marker is noticed", () => {
  const at = restarting.indexOf(Buffer.of(0xff, 0xd1), readJpegHeader(restarting).scan.end);
  const spliced = (bytes, from) =>
    Buffer.concat([restarting.subarray(0, at), Buffer.from(bytes), restarting.subarray(from)]);
  const padded = spliced([...Array(20).fill(7), 0xff], at);
  expect(read(padded).pixels.equals(read(restarting).pixels)).toBe(true);
  expect(differenceAt(padded, 8)).toBeLessThan(0.6);
  expect(read(spliced([], at + 2))).toBeUndefined();
});

test("a cut or progressive JPEG is left to the library", async () => {
  expect(read(await sharp(sound).jpeg({ progressive: true }).toBuffer())).toBeUndefined();
  const lengths = fc.integer({ min: readJpegHeader(sound).scan.end, max: sound.length - 4 });
  fc.assert(fc.property(lengths, (length) => read(sound.subarray(0, length)) === undefined));
});

test("a JPEG with any bytes changed leaves no trace on the next camera's", () => {
  const expected = read(sound).pixels;
  const changes = fc.array(fc.tuple(fc.oneof(fc.nat(640), fc.nat(sound.length)), fc.nat(255)), { maxLength: 6 });
  const property = fc.property(fc.constantFrom(sound, restarting), changes, (jpeg, list) => {
    const bent = Buffer.from(jpeg);
    for (const [at, byte] of list) bent[at] = byte;
    try {
      read(bent);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
    return read(sound).pixels.equals(expected);
  });
  fc.assert(property, { numRuns: 2000 });
});
