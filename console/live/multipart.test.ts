import fc from "fast-check";
import { expect, test } from "vitest";
import { MultipartReader } from "./multipart.ts";

const body = fc.oneof(
  fc.uint8Array(),
  fc.constant(new TextEncoder().encode("\r\n\r\n--b\r\nContent-Length: 9\r\n\r\n")),
);

test("parts come out whole, whatever they hold and wherever the stream is cut", () => {
  fc.assert(
    fc.property(fc.array(body), fc.array(fc.nat(2000)), (bodies, cuts) => {
      const stream = Buffer.concat(
        bodies.flatMap((bytes, index) => [
          Buffer.from(`\r\n--b\r\nContent-Length: ${bytes.length}\r\nX-Camera: c${index}\r\n\r\n`),
          bytes,
        ]),
      );
      const starts = [0, ...cuts.toSorted((a, b) => a - b)];
      const reader = new MultipartReader();
      const parts = starts.flatMap((start, index) => reader.read(stream.subarray(start, starts[index + 1])));
      expect(parts.map(({ headers, body }) => [headers.get("x-camera"), body])).toEqual(
        bodies.map((bytes, index) => [`c${index}`, bytes]),
      );
    }),
  );
});

test("a stream with no headers is refused before it fills the memory", () => {
  expect(() => new MultipartReader().read(new Uint8Array(5000))).toThrow("not one of Vigia's");
});
