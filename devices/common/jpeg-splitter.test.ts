import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeJpeg } from "#lib/media/encode";
import { decodeJpeg } from "#lib/media/jpeg/decode";
import { readJpegHeader } from "#lib/media/jpeg/header";
import { roomPicture } from "#testing/pictures";
import { applyJpegQuirks, partFor, QUIRKS } from "../mjpeg/simulator/quirks.ts";
import { JpegSplitter, MAX_JPEG_BYTES } from "./jpeg-splitter.ts";

const jpegs = [0, 200, 400].map((atMs) => encodeJpeg(roomPicture(64, 48, atMs)));
const [first, second, third] = jpegs;
const textOf = (found) => found?.toString("latin1");
const pixelsOf = (jpeg) => decodeJpeg(jpeg, "grey").pixels.toString("hex");
const chunkSizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 5000 })), {
  minLength: 1,
});

function split(stream, sizes = [65_536]) {
  const found = [];
  const splitter = new JpegSplitter({ onJpeg: (jpeg) => found.push(jpeg), onLoss: (reason) => found.push(reason) });
  for (let at = 0, turn = 0; at < stream.length; turn++) {
    const chunk = stream.subarray(at, at + sizes[turn % sizes.length]);
    splitter.push(chunk);
    at += chunk.length;
  }
  splitter.end();
  return found;
}

test("the parts of a multipart stream come out byte for byte", () => {
  const head = Buffer.from("\r\n--BoundaryString\r\nContent-type: image/jpeg\r\nContent-Length:      1234\r\n\r\n");
  expect(split(Buffer.concat([head, first, head, second]))).toEqual([first, second]);
});

test("a JPEG is handed over with its last byte, not when the next begins", () => {
  const found = [];
  new JpegSplitter({ onJpeg: (jpeg) => found.push(jpeg), onLoss: () => {} }).push(first);
  expect(found).toEqual([first]);
});

test("every picture survives any quirks, in any chunks", () => {
  const property = fc.property(fc.subarray(QUIRKS), chunkSizes, (quirks, sizes) => {
    const stream = Buffer.concat(jpegs.map((jpeg) => partFor(applyJpegQuirks(jpeg, quirks), quirks)));
    expect(split(stream, sizes).map(pixelsOf)).toEqual(jpegs.map(pixelsOf));
  });
  fc.assert(property, { numRuns: 300 });
});

test("a JPEG that is cut in its picture costs no other", () => {
  const lengths = fc.integer({ min: readJpegHeader(first).scan.end, max: first.length });
  const property = fc.property(lengths, chunkSizes, (length, sizes) => {
    const stream = Buffer.concat([first.subarray(0, length), second, third].map((jpeg) => partFor(jpeg, [])));
    expect(split(stream, sizes).slice(1).map(textOf)).toEqual([second, third].map(textOf));
  });
  fc.assert(property, { numRuns: 300 });
});

test("after any noise, pictures come again", () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0xff, 0xff, 0xd8, 0xd9, 0xda, 0xe0, 0));
  // A false header may claim up to 64 kB.
  const following = Buffer.concat(Array(Math.ceil(70_000 / first.length) + 2).fill(first));
  const property = fc.property(fc.array(byte, { maxLength: 100 }), (noise) => {
    expect(textOf(split(Buffer.concat([Buffer.from(noise), following]), [1400]).at(-1))).toBe(textOf(first));
  });
  fc.assert(property, { numRuns: 300 });
});

test("a frame that never ends is given up, in bounded memory, and the next is found", () => {
  const found = [];
  const splitter = new JpegSplitter({ onJpeg: (jpeg) => found.push(jpeg), onLoss: (reason) => found.push(reason) });
  const filler = Buffer.alloc(2 ** 20, 0x11);
  const beforeBytes = process.memoryUsage().arrayBuffers;
  splitter.push(first.subarray(0, -2));
  for (let megabytes = 0; megabytes < 500; megabytes++) splitter.push(filler);
  expect(process.memoryUsage().arrayBuffers - beforeBytes).toBeLessThan(5 * MAX_JPEG_BYTES);
  splitter.push(second);
  expect(found).toEqual(["too-large", second]);
});
