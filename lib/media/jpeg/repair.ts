import { encodeJpeg } from "../encode.ts";
import { asBuffer } from "../picture.ts";
import { findMarker, type JpegHeader, JpegMarker, type JpegSegment, readJpegHeader, uint16At } from "./header.ts";

const START = Buffer.of(0xff, JpegMarker.SOI);
const END = Buffer.of(0xff, JpegMarker.EOI);
/** How a sequential scan's header must end: coefficients 0 to 63, at full precision. */
const FULL_SPECTRUM = Buffer.of(0, 63, 0);

let standardTables: Buffer | undefined;

/** Many MJPEG cameras omit the standard Huffman tables of T.81 annex K. Our own encoder writes the same ones. */
function standardHuffmanTables(): Buffer {
  if (standardTables) return standardTables;
  const jpeg = encodeJpeg({ width: 1, height: 1, pixels: new Uint8Array(3), isColour: true });
  const tables = readJpegHeader(jpeg).segments.filter(({ marker }) => marker === JpegMarker.DHT);
  standardTables = Buffer.concat(tables.map(({ start, end }) => jpeg.subarray(start, end)));
  return standardTables;
}

export const isSequential = ({ frame }: JpegHeader): boolean => frame.marker <= JpegMarker.SOF1;

/** Whether one scan holds the whole picture, as in nearly every camera's JPEG. */
export const hasOneScan = (jpeg: Uint8Array, header: JpegHeader): boolean =>
  isSequential(header) && jpeg[header.scan.start + 4] === header.components;

/** Whether the scan uses a Huffman table that the header does not define. */
function lacksTables(jpeg: Buffer, header: JpegHeader): boolean {
  if (!isSequential(header)) return false;
  const defined = new Set<number | undefined>();
  for (const { marker, start, end } of header.segments) {
    // A table is its class and id, sixteen counts, and as many symbols as those add up to.
    for (let at = start + 4; marker === JpegMarker.DHT && at < end; ) {
      defined.add(jpeg[at]);
      let symbols = 0;
      for (let length = 1; length <= 16; length++) symbols += jpeg[at + length] ?? 0;
      at += 17 + symbols;
    }
  }
  for (let at = header.scan.start + 6; at < header.scan.end - 3; at += 2) {
    const ids = jpeg[at] ?? 0;
    if (!defined.has(ids >> 4) || !defined.has(0x10 | (ids & 15))) return true;
  }
  return false;
}

const lacksHeight = (jpeg: Buffer, { frame }: JpegHeader): boolean => uint16At(jpeg, frame.start + 5) === 0;

const hasInvalidSpectrum = (jpeg: Buffer, header: JpegHeader): boolean =>
  isSequential(header) && (uint16At(jpeg, header.scan.end - 3) !== 63 || jpeg[header.scan.end - 1] !== 0);

/** Whether the scan names a component that the frame does not have, or two components share an id. */
function hasInvalidIds(jpeg: Buffer, header: JpegHeader): boolean {
  if (!hasOneScan(jpeg, header)) return false;
  const frameIds = Array.from({ length: header.components }, (_, index) => jpeg[header.frame.start + 10 + 3 * index]);
  if (new Set(frameIds).size < frameIds.length) return true;
  return frameIds.some((_, index) => !frameIds.includes(jpeg[header.scan.start + 5 + 2 * index]));
}

/** Whether decoders refuse this segment, and the picture does not need it. */
function mustBeDropped(jpeg: Buffer, { frame }: JpegHeader, segment: JpegSegment): boolean {
  const { marker, start, end } = segment;
  const isNamed = (name: string): boolean => jpeg.toString("latin1", start + 4, start + 4 + name.length) === name;
  if (marker === JpegMarker.APP0 && jpeg[start + 9] !== 1 && isNamed("JFIF")) return true;
  if (marker === JpegMarker.APP14 && (jpeg[start + 15] ?? 0) > 1 && jpeg[frame.start + 9] === 3 && isNamed("Adobe"))
    return true;
  const isReserved = marker > JpegMarker.APP15 && marker < JpegMarker.COM;
  const hasWrongLength = uint16At(jpeg, start + 2) !== end - start - 2;
  return isReserved || hasWrongLength || (marker === frame.marker && segment !== frame);
}

function findRestart(jpeg: Buffer, from: number): number {
  let at = jpeg.indexOf(0xff, from);
  while (at !== -1 && ((jpeg[at + 1] ?? 0) & ~7) !== JpegMarker.RST0) at = jpeg.indexOf(0xff, at + 1);
  return at;
}

/** Whether the restart markers fail to count 0, 1. A lost stretch is still noticed, since the picture ends early. */
function hasMisnumberedRestarts(jpeg: Buffer, header: JpegHeader): boolean {
  const interval = header.segments.findLast(({ marker }) => marker === JpegMarker.DRI);
  if (!interval || uint16At(jpeg, interval.start + 4) === 0 || !hasOneScan(jpeg, header)) return false;
  const first = findRestart(jpeg, header.scan.end);
  if (first === -1) return false;
  const second = findRestart(jpeg, first + 2);
  return jpeg[first + 1] !== JpegMarker.RST0 || (second !== -1 && jpeg[second + 1] !== JpegMarker.RST0 + 1);
}

/**
 * Repairs the ways in which real cameras break the standard, so that any decoder or browser accepts the JPEG. The
 * repair is lossless, and a valid JPEG is returned as it is.
 */
export function repairJpeg(bytes: Uint8Array, header = readJpegHeader(bytes)): Buffer {
  const jpeg = asBuffer(bytes);
  const isValid =
    uint16At(jpeg, jpeg.length - 2) === uint16At(END, 0) &&
    !header.hasGaps &&
    !lacksTables(jpeg, header) &&
    !lacksHeight(jpeg, header) &&
    !hasInvalidSpectrum(jpeg, header) &&
    !hasInvalidIds(jpeg, header) &&
    !hasMisnumberedRestarts(jpeg, header) &&
    !header.segments.some((segment) => mustBeDropped(jpeg, header, segment));
  return isValid ? jpeg : rebuild(jpeg, header);
}

function rebuild(jpeg: Buffer, header: JpegHeader): Buffer {
  const { frame, scan, height, components } = header;
  const parts: Buffer[] = [START];
  const needsIds = hasInvalidIds(jpeg, header);
  // The camera's own tables come later, and so replace these.
  let tables = lacksTables(jpeg, header) ? standardHuffmanTables() : undefined;
  for (const segment of header.segments) {
    if (mustBeDropped(jpeg, header, segment)) continue;
    const part = Buffer.from(jpeg.subarray(segment.start, segment.end));
    if (segment === frame && part.length > 6) part.writeUInt16BE(height, 5);
    if (segment === scan && isSequential(header) && part.length > 6) FULL_SPECTRUM.copy(part, part.length - 3);
    for (let index = 0; index < components && needsIds; index++) {
      if (segment === frame) part[10 + 3 * index] = index + 1;
      if (segment === scan) part[5 + 2 * index] = index + 1;
    }
    if (tables && (segment === scan || segment.marker === JpegMarker.DHT)) {
      parts.push(tables);
      tables = undefined;
    }
    parts.push(part);
  }
  const end = findMarker(jpeg, lacksHeight(jpeg, header) ? JpegMarker.DNL : JpegMarker.EOI, scan.end);
  const data = jpeg.subarray(scan.end, end === -1 ? undefined : end);
  return Buffer.concat([...parts, hasMisnumberedRestarts(jpeg, header) ? renumberRestarts(data) : data, END]);
}

function renumberRestarts(data: Buffer): Buffer {
  const copy = Buffer.from(data);
  for (let at = findRestart(copy, 0), count = 0; at !== -1; at = findRestart(copy, at + 2)) {
    copy[at + 1] = JpegMarker.RST0 + (count++ & 7);
  }
  return copy;
}
