import fc from "fast-check";
import { expect, test } from "vitest";
import { inChunks } from "#services/bus-gateway/gateway.fixture";
import { bytesOf } from "./camera.fixture.ts";
import { NotHttpError, ResponseParser } from "./response-parser.ts";

const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });

function parse(bytes, chunkSizes = [65_536]) {
  const [heads, body] = [[], []];
  const parser = new ResponseParser({ onHead: (head) => heads.push(head), onBody: (part) => body.push(part) });
  for (const chunk of inChunks(bytes, chunkSizes)) parser.push(chunk);
  return { heads, body: Buffer.concat(body), isComplete: parser.isComplete };
}

test("any body comes out as it went in, plain or in chunks, however it is cut", () => {
  const pieces = fc.array(fc.uint8Array({ minLength: 1, maxLength: 400 }));
  const property = fc.property(
    pieces,
    fc.boolean(),
    fc.constantFrom("\n", "\r\n"),
    sizes,
    (parts, isChunked, end, cut) => {
      const body = Buffer.concat(parts);
      const chunks = parts.flatMap((part) => [`${part.length.toString(16)};a=b${end}`, part, end]);
      const rest = isChunked
        ? [`Transfer-Encoding: chunked${end}${end}`, ...chunks, `0${end}Trailer: 1${end}${end}`]
        : [`Content-Length: ${body.length}${end}${end}`, body];
      const parsed = parse(bytesOf(`HTTP/1.1 100 Continue${end}${end}HTTP/1.1 200 OK${end}`, ...rest), cut);
      expect(parsed).toMatchObject({ heads: [{ status: 200, isKeepAlive: true }], body, isComplete: true });
    },
  );
  fc.assert(property, { numRuns: 300 });
});

test("any bytes give at most one head, or are refused as not HTTP", () => {
  const words = ["HTTP/1.1 200", "\r", "\n", ":", " ", "--", "Transfer-Encoding: chunked", "\xff\xd8\xff", "f", "0"];
  const property = fc.property(
    fc.array(fc.oneof(fc.constantFrom(...words), fc.string()), { size: "large" }),
    sizes,
    (parts, cut) => {
      try {
        return parse(bytesOf(...parts), cut).heads.length <= 1;
      } catch (error) {
        return error instanceof NotHttpError;
      }
    },
  );
  fc.assert(property, { numRuns: 500 });
});

test("a head without end is refused", () => {
  expect(() => parse(bytesOf("HTTP/1.1 200 OK\r\n", "A: b\r\n".repeat(20_000)))).toThrow(NotHttpError);
});
