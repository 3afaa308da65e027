import fc from "fast-check";
import { expect, test } from "vitest";
import { batchesOf, decodePoint, pointAt, spanOf } from "./points.ts";
import { encodeRequest, encodeRtu, encodeTcp, findRtuAnswer, splitTcp } from "./wire.ts";

const bytes = (minLength: number, maxLength: number) =>
  fc.uint8Array({ minLength, maxLength }).map((array) => Buffer.from(array));

test("an RTU frame has the usual CRC, low byte first", () => {
  expect(encodeRtu(1, encodeRequest(3, 0, 10)).toString("hex")).toBe("01030000000ac5cd");
});

test("TCP frames come out whole, however the stream is cut", () => {
  const frame = fc.record({ transaction: fc.nat(65_535), unit: fc.nat(255), pdu: bytes(1, 253) });
  fc.assert(
    fc.property(fc.array(frame, { maxLength: 4 }), fc.integer({ min: 1, max: 300 }), (sent, size) => {
      const stream = Buffer.concat(sent.map(encodeTcp));
      const received = [];
      for (let [at, unread] = [0, Buffer.alloc(0)]; at < stream.length; at += size) {
        const { frames, rest } = splitTcp(Buffer.concat([unread, stream.subarray(at, at + size)]));
        received.push(...frames);
        unread = rest;
      }
      expect(received).toEqual(sent);
    }),
  );
});

test("other bytes are refused as not Modbus TCP", () => {
  expect(() => splitTcp(Buffer.from("HTTP/1.1 400 Bad Request"))).toThrow(/framing: rtu/);
});

test("an RTU answer is found behind echo and noise, but not if it is cut, damaged or another unit's", () => {
  fc.assert(
    fc.property(bytes(0, 20), bytes(8, 8), fc.nat(8 * 13 - 1), (noise, data, bit) => {
      const request = encodeRequest(3, 0, 4);
      const pdu = Buffer.concat([Buffer.of(3, 8), data]);
      const frame = encodeRtu(5, pdu);
      expect(findRtuAnswer(Buffer.concat([encodeRtu(5, request), noise, frame]), 5, request)).toEqual(pdu);
      const damaged = Buffer.from(frame);
      damaged[bit >> 3] ^= 1 << (bit & 7);
      for (const wrong of [frame.subarray(0, -1), damaged, encodeRtu(6, pdu)]) {
        expect(findRtuAnswer(wrong, 5, request)).toBeUndefined();
      }
    }),
  );
});

test("the echo of a request is not taken for an answer of the same length", () => {
  const request = encodeRequest(2, 0x300, 24);
  expect(findRtuAnswer(encodeRtu(1, request), 1, request)).toBeUndefined();
});

const point = (format: object) => pointAt(format, { id: "p", isOutput: false, intervalMs: 1000 });

test("every point is in one batch, which a small device can answer", () => {
  const format = fc.record({ register: fc.nat(300), type: fc.constantFrom("int16", "float32", "int64") });
  fc.assert(
    fc.property(fc.array(format, { maxLength: 60 }), (formats) => {
      const batches = batchesOf(formats.map(point));
      expect(batches.flat()).toHaveLength(formats.length);
      for (const batch of batches) expect(spanOf(batch).count).toBeLessThanOrEqual(64);
    }),
  );
});

test("a float that is no number is a fault, and not a reading", () => {
  expect(decodePoint(point({ register: 4, type: "float32" }), Buffer.from("7fc00000", "hex"), 4)).toEqual({
    fault: expect.stringContaining("holding register 4"),
  });
});
