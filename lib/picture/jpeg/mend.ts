import { asBuffer } from "../raster.ts";
import { encodeJpeg } from "./encode.ts";
import { findMarker, type JpegHeader, Marker, readJpegHeader, type Segment, uint16At } from "./header.ts";

const START = Buffer.of(0xff, Marker.SOI);
const END = Buffer.of(0xff, Marker.EOI);
/** How a sequential scan's header must end: coefficients 0 to 63, at full precision. */
const WHOLE_SPECTRUM = Buffer.of(0, 63, 0);

let standardTables: Buffer | undefined;

/** The tables of T.81 annex K, which a camera that sends none has used. Our own encoder writes the same. */
function standardHuffmanTables(): Buffer {
  if (standardTables) return standardTables;
  const jpeg = encodeJpeg({ width: 1, height: 1, pixels: new Uint8Array(3), isColour: true });
  const tables = readJpegHeader(jpeg).segments.filter(({ marker }) => marker === Marker.DHT);
  standardTables = Buffer.concat(tables.map(({ start, end }) => jpeg.subarray(start, end)));
  return standardTables;
}

export const isSequential = ({ frame }: JpegHeader): boolean => frame.marker <= Marker.SOF1;

const lacksTables = (header: JpegHeader): boolean =>
  isSequential(header) && !header.segments.some(({ marker }) => marker === Marker.DHT);

const lacksHeight = (jpeg: Buffer, { frame }: JpegHeader): boolean => uint16At(jpeg, frame.start + 5) === 0;

const hasOddSpectrum = (jpeg: Buffer, header: JpegHeader): boolean =>
  isSequential(header) && (uint16At(jpeg, header.scan.end - 3) !== 63 || jpeg[header.scan.end - 1] !== 0);

/** Decoders complain of a JFIF version other than 1. */
const isOddJfif = (jpeg: Buffer, { marker, start }: Segment): boolean =>
  marker === Marker.APP0 && jpeg[start + 9] !== 1 && jpeg.toString("latin1", start + 4, start + 8) === "JFIF";

/**
 * Puts right what real cameras bend, so that any decoder or browser takes the JPEG. The picture data is
 * not touched, and a sound JPEG is returned as it is.
 */
export function mendJpeg(bytes: Uint8Array, header = readJpegHeader(bytes)): Buffer {
  const jpeg = asBuffer(bytes);
  const isSound =
    uint16At(jpeg, jpeg.length - 2) === uint16At(END, 0) &&
    !header.hasGaps &&
    !lacksTables(header) &&
    !lacksHeight(jpeg, header) &&
    !hasOddSpectrum(jpeg, header) &&
    !header.segments.some((segment) => isOddJfif(jpeg, segment));
  return isSound ? jpeg : rebuild(jpeg, header);
}

function rebuild(jpeg: Buffer, header: JpegHeader): Buffer {
  const { frame, scan, height } = header;
  const parts: Buffer[] = [START];
  for (const segment of header.segments) {
    if (isOddJfif(jpeg, segment)) continue;
    const part = Buffer.from(jpeg.subarray(segment.start, segment.end));
    if (segment === frame && part.length > 6) part.writeUInt16BE(height, 5);
    if (segment === scan && isSequential(header) && part.length > 6) WHOLE_SPECTRUM.copy(part, part.length - 3);
    if (segment === scan && lacksTables(header)) parts.push(standardHuffmanTables());
    parts.push(part);
  }
  const end = findMarker(jpeg, lacksHeight(jpeg, header) ? Marker.DNL : Marker.EOI, scan.end);
  return Buffer.concat([...parts, jpeg.subarray(scan.end, end === -1 ? undefined : end), END]);
}
