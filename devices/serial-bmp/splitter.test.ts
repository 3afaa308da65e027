import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeBmp } from "#lib/media/bmp";
import { inChunks } from "#services/bus-gateway/gateway.fixture";
import { BmpSplitter } from "./splitter.ts";

// "BM", 2278, 0, 1078; 40, 40x30, 1 plane, 8 bits, no compression; five empty fields.
const HEADER = `424d e6080000 00000000 36040000 28000000 28000000 1e000000 0100 0800 00000000 ${"00000000".repeat(5)}`;
const palette = Array.from({ length: 256 }, (_, grey) => [grey, grey, grey, 0]).flat();
const rows = (first: number) => Buffer.from(Array.from({ length: 1200 }, (_, at) => first + Math.floor(at / 40)));
const bmp = (pixels: Buffer, header = HEADER) =>
  Buffer.concat([Buffer.from(header.replaceAll(" ", ""), "hex"), Buffer.from(palette), pixels]);

function split(chunks: Uint8Array[]) {
  const splitter = new BmpSplitter();
  const pieces = [...chunks.flatMap((chunk) => splitter.push(chunk)), ...splitter.flush()];
  const pictures = pieces.flatMap((piece) =>
    piece.kind === "picture" ? Buffer.from(decodeBmp(piece.file).pixels) : [],
  );
  return { pieces, pictures };
}

test("2,278 bytes are one 40x30 picture, top row first, as soon as the last has come", () => {
  const file = bmp(rows(100));
  expect(file).toHaveLength(2278);
  expect(new BmpSplitter().push(file)).toMatchObject([{ kind: "picture", width: 40, height: 30 }]);
  expect(split([file]).pictures).toEqual([rows(100)]);
});

test("wrong size and offset fields do not matter", () => {
  const header = HEADER.replace("e6080000", "ffffff7f").replace("36040000", "36000000");
  expect(split([bmp(rows(1), header), bmp(rows(2))]).pictures).toEqual([rows(1), rows(2)]);
});

test.each([
  ["claims to be enormous", HEADER.replace("28000000 1e000000", "ffffff7f ffffff7f")],
  ["has the most negative height", HEADER.replace("1e000000", "00000080")],
  ["has 24 bits a pixel", HEADER.replace("0800 00000000", "1800 00000000")],
])("a header that %s is noise", (_, header) => {
  const { pieces, pictures } = split([bmp(rows(1), header), bmp(rows(2))]);
  expect(pieces[0]).toEqual({ kind: "noise", sizeBytes: 2278 });
  expect(pictures).toEqual([rows(2)]);
});

test('pixels that spell "BM", even at the very end, are pixels', () => {
  const spelt = Buffer.from("BM".repeat(600));
  expect(split([bmp(spelt), bmp(spelt)]).pictures).toEqual([spelt, spelt]);
});

test("a picture cut anywhere is dropped and the next is whole, however the bytes are chunked", () => {
  const cutAt = fc.oneof(fc.integer({ min: 30, max: 2277 }), fc.integer({ min: 2240, max: 2277 }));
  fc.assert(
    fc.property(
      fc.uint8Array(),
      cutAt,
      fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1 }),
      (noise, gotBytes, sizes) => {
        const stream = Buffer.concat([noise, bmp(rows(1)), bmp(rows(2)).subarray(0, gotBytes), bmp(rows(3))]);
        const { pieces, pictures } = split(inChunks(stream, sizes));
        expect(pictures.map((pixels) => pixels.toString("hex"))).toEqual([
          rows(1).toString("hex"),
          rows(3).toString("hex"),
        ]);
        expect(pieces.filter(({ kind }) => kind === "cut")).toEqual([{ kind: "cut", gotBytes, sizeBytes: 2278 }]);
      },
    ),
  );
});

test("every byte of any stream is accounted for once", () => {
  const start = fc.integer({ min: 1, max: 2278 }).map((length) => bmp(rows(1)).subarray(0, length));
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.uint8Array(), start, fc.constant(bmp(rows(1))))), (chunks) => {
      const counts = split(chunks).pieces.map((piece) => piece.file?.length ?? piece.gotBytes ?? piece.sizeBytes);
      expect(counts.reduce((sum, count) => sum + count, 0)).toBe(Buffer.concat(chunks).length);
    }),
  );
});
