import sharp from "sharp";
import { expect, test } from "vitest";
import { JpegSplitter } from "#devices/common/jpeg-splitter";
import { applyJpegQuirks } from "#devices/mjpeg/simulator/quirks";
import { tint } from "#simulator/tint";
import { ffmpeg, meanDifference, roomPicture } from "#testing/pictures";
import { jpegForFfmpeg } from "../display.ts";
import { encodeJpeg } from "../encode.ts";
import { decodeJpeg } from "./decode.ts";
import { findMarker, JpegMarker, readJpegHeader } from "./header.ts";
import { repairJpeg } from "./repair.ts";

const valid = encodeJpeg(tint(roomPicture(160, 120)));
const progressive = await sharp(valid).jpeg({ progressive: true, quality: 95 }).toBuffer();
const withRestarts = ffmpeg("-i pipe:0 -q:v 2 -slices 4 -threads 4 -thread_type slice -f mjpeg", "pipe:1", valid);
const { frame, scan, segments } = readJpegHeader(valid);

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const inserted = (jpeg, at, text) => Buffer.concat([jpeg.subarray(0, at), hex(text), jpeg.subarray(at)]);
const replaced = (jpeg, pattern, text) => Buffer.from(jpeg.toString("latin1").replace(pattern, text), "latin1");
const without = (jpeg, { start, end }) => Buffer.concat([jpeg.subarray(0, start), jpeg.subarray(end)]);
function withIds(frameIds, scanIds) {
  const jpeg = Buffer.from(valid);
  for (const index of [0, 1, 2]) {
    jpeg[frame.start + 10 + 3 * index] = frameIds[index];
    jpeg[scan.start + 5 + 2 * index] = scanIds[index];
  }
  return jpeg;
}
const padded = (jpeg) => applyJpegQuirks(jpeg, ["padding-before-end"]);
const lastTable = segments.findLast(({ marker }) => marker === JpegMarker.DHT);
const noJfif = without(valid, segments[0]);
let restarts = 0;

test.each([
  ["two start markers", inserted(valid, 0, "ffd8")],
  ["fill bytes before its markers", inserted(inserted(valid, valid.length - 2, "ffffff"), frame.start, "ffff")],
  ["an AVI1 segment", inserted(noJfif, 2, "ffe0 0008 41564931 0000")],
  ["a segment of length 0", inserted(valid, 2, "ffe1 0000")],
  ["a segment that claims two bytes too many", inserted(valid, segments[1].start, "fffe 0006 4142")],
  ["a segment that claims too few", inserted(valid, 2, "fffe 0004 41424344")],
  ["a reserved segment", inserted(valid, 2, "fff1 0004 0000")],
  ["a stray marker in its header", inserted(valid, frame.start, "ffd0 ff02")],
  ["an unknown Adobe transform", inserted(noJfif, 2, "ffee 000e 41646f6265 0064 0000 0000 07")],
  ["its frame header twice", inserted(valid, frame.end, valid.toString("hex", frame.start, frame.end))],
  ["only some Huffman tables, and padding", padded(without(valid, lastTable))],
  ["one id for every component", withIds([1, 1, 1], [1, 1, 1])],
  ["other ids in its scan", withIds([1, 2, 3], [0, 1, 2])],
  ["a comment after its picture", inserted(valid, valid.length - 2, "fffe 0004 4142")],
  ["padding before each restart", replaced(withRestarts, /\xff[\xd0-\xd7]/g, `${"\0".repeat(12)}$&`)],
  ["a restart after its last block", inserted(withRestarts, withRestarts.length - 2, "ffd7")],
  [
    "restarts that count from 1",
    replaced(withRestarts, /\xff[\xd0-\xd7]/g, () => `\xff${String.fromCharCode(0xd0 + (++restarts % 8))}`),
  ],
  ["restarts that do not count", replaced(withRestarts, /\xff[\xd0-\xd7]/g, "\xff\xd0")],
  ["progressive scans and padding", padded(progressive)],
  ["progressive scans and no end marker", progressive.subarray(0, -2)],
  ["progressive scans, padding and no end marker", padded(progressive).subarray(0, -2)],
])("a JPEG with %s is found, decodes, displays and exports", async (_, malformed) => {
  const found = [];
  const splitter = new JpegSplitter({ onJpeg: (jpeg) => found.push(jpeg), onLoss: (reason) => found.push(reason) });
  splitter.push(malformed);
  splitter.end();
  expect(found).toEqual([expect.any(Buffer)]);
  const expected = decodeJpeg(valid, "colour").pixels;
  expect(meanDifference(decodeJpeg(found[0], "colour").pixels, expected)).toBeLessThan(3);
  const displayed = await sharp(repairJpeg(found[0]), { failOn: "error" }).raw().toBuffer();
  expect(meanDifference(displayed, expected)).toBeLessThan(3);
  const exported = ffmpeg(
    "-f mjpeg -i pipe:0 -pix_fmt rgb24 -f rawvideo",
    "pipe:1",
    jpegForFfmpeg(repairJpeg(found[0])),
  );
  expect(meanDifference(exported, expected)).toBeLessThan(4);
});

test.each([
  "22",
  "21 11 11",
  "12 11 11",
  "41 11 11",
  "22 12 12",
  "22 21 21",
  "21 21 21",
  "42 11 11",
  "31 11 11",
  "22 21 11",
  "14 11 11",
])("an even grey with the sampling factors %s decodes", (factors) => {
  const list = factors.split(" ");
  const bytes = (count) => count.toString(16).padStart(2, "0");
  const jpeg = hex(
    [
      `ffd8 ffdb 0043 00 ${"10".repeat(64)}`,
      `ffc0 00${bytes(8 + 3 * list.length)} 08 0008 0008 0${list.length} ${list.map((each, index) => `0${index + 1}${each}00`).join("")}`,
      // Tables with one code each, so that zeros are blocks with nothing in them.
      `ffc4 0026 00 01${"00".repeat(16)} 10 01${"00".repeat(16)}`,
      `ffda 00${bytes(6 + 2 * list.length)} 0${list.length} ${list.map((_, index) => `0${index + 1}00`).join("")} 003f00`,
      "000000 ffd9",
    ].join(""),
  );
  expect([...decodeJpeg(jpeg, "grey").pixels]).toEqual(Array(64).fill(128));
});

test("a JPEG that lacks a stretch between two restarts, or a progressive one that is cut, is refused", () => {
  const from = readJpegHeader(withRestarts).scan.end;
  const [start, end] = [1, 2].map((number) => findMarker(withRestarts, JpegMarker.RST0 + number, from));
  expect(() => decodeJpeg(without(withRestarts, { start, end }), "grey")).toThrow(/cut short/);
  const cut = Buffer.concat([progressive.subarray(0, progressive.length >> 2), hex("ffd9")]);
  expect(() => decodeJpeg(cut, "grey")).toThrow(/cut short/);
});

test("a valid JPEG with restarts goes to ffmpeg as it is", () => {
  expect(jpegForFfmpeg(withRestarts)).toBe(withRestarts);
});

test("a kind of JPEG that cannot be read is named", () => {
  const twelveBit = Buffer.from(valid).fill(12, frame.start + 4, frame.start + 5);
  expect(() => decodeJpeg(twelveBit, "grey")).toThrow(/12 bits/);
});
