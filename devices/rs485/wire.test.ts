import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeMono1 } from "#lib/media/raw";
import { falseRequestsIn, formats, toWire } from "./wire.ts";

test("at one bit the leftmost pixel is the highest bit, and below 128 is dark and 1", () => {
  const pixels = new Uint8Array(144 * 72).fill(128);
  pixels.set([127, 255, 0], 144 + 8);
  expect(Buffer.from(toWire({ ...formats.mono1, pixels }, "mono1")).toString("hex")).toBe(
    `${"00".repeat(19)}a0${"00".repeat(1276)}`,
  );
});

test("any 1,296 bytes are a picture that packs into the same bytes", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 1296, maxLength: 1296 }), (data) => {
      expect(toWire(decodeMono1({ ...formats.mono1, data }), "mono1")).toEqual(data);
    }),
    { numRuns: 20 },
  );
});

test("the byte after 55 is consumed as an address, even another 55", () => {
  const pixels = Buffer.from("00 5502 5555 02 5503 5502 55".replaceAll(" ", ""), "hex");
  expect(falseRequestsIn(pixels, (address) => address === 2)).toEqual([1, 8]);
});
