import { UserError } from "../../platform/errors.ts";
import { checkSize, type Size } from "../picture.ts";

/** Each marker follows an FF byte. The names are those of ITU-T T.81, table B.1. */
export const JpegMarker = {
  SOF0: 0xc0,
  SOF1: 0xc1,
  DHT: 0xc4,
  RST0: 0xd0,
  SOI: 0xd8,
  EOI: 0xd9,
  SOS: 0xda,
  DQT: 0xdb,
  DNL: 0xdc,
  DRI: 0xdd,
  APP0: 0xe0,
  APP14: 0xee,
  APP15: 0xef,
  COM: 0xfe,
} as const;

/** A marker segment. `start` is the offset of its FF byte, and `end` is just past its content. */
export type JpegSegment = { marker: number; start: number; end: number };

export type JpegHeader = Size & {
  components: number;
  /** Everything between SOI and the picture data, in order; the last one is `scan`. */
  segments: JpegSegment[];
  frame: JpegSegment;
  scan: JpegSegment;
  /** Some bytes belong to no segment. */
  hasGaps: boolean;
};

const MAX_SEGMENTS = 256;

export const uint16At = (bytes: Uint8Array, at: number): number => ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);

// The start-of-frame markers are C0 to CF, except C4, C8 and CC.
const isFrameMarker = (marker: number): boolean =>
  marker === JpegMarker.SOF0 || (marker >> 4 === 0xc && marker % 4 !== 0);

export const hasContent = (marker: number): boolean =>
  marker >= JpegMarker.SOF0 && marker <= JpegMarker.COM && (marker < JpegMarker.RST0 || marker > JpegMarker.EOI);

/** Walks the segments of the JPEG that begins at `from`, up to its first scan or as far as they go. */
function readSegments(bytes: Uint8Array, from = 0): JpegSegment[] {
  const segments: JpegSegment[] = [];
  for (let start = from + 2; start !== -1 && start + 4 <= bytes.length && segments.length < MAX_SEGMENTS; ) {
    const marker = bytes[start + 1] ?? 0;
    const end = start + 2 + uint16At(bytes, start + 2);
    if (bytes[start] !== 0xff || !hasContent(marker) || end < start + 4) {
      start = bytes.indexOf(0xff, start + 1);
      continue;
    }
    if (end > bytes.length) break;
    const segment = { marker, start, end: marker >= JpegMarker.APP0 ? correctedEnd(bytes, start, end) : end };
    segments.push(segment);
    if (marker === JpegMarker.SOS) break;
    start = segment.end;
  }
  return segments;
}

/**
 * Some encoders count the marker in the length of a comment or an application segment, which then overlaps the next.
 */
function correctedEnd(bytes: Uint8Array, start: number, end: number): number {
  if (bytes[end] === 0xff) return end;
  const isMarkerAt = (at: number): boolean => at >= start + 4 && bytes[at] === 0xff && hasContent(bytes[at + 1] ?? 0);
  return [end - 1, end - 2].find(isMarkerAt) ?? end;
}

export function readJpegHeader(jpeg: Uint8Array): JpegHeader {
  if (jpeg[0] !== 0xff || jpeg[1] !== JpegMarker.SOI) throw new UserError("The frame is no JPEG.");
  const segments = readSegments(jpeg);
  const frame = segments.find(({ marker }) => isFrameMarker(marker));
  const scan = segments.at(-1);
  if (!frame || scan?.marker !== JpegMarker.SOS) throw new UserError("The JPEG ends before its picture begins.");
  const width = uint16At(jpeg, frame.start + 7);
  const height = uint16At(jpeg, frame.start + 5) || heightAfterScan(jpeg, scan);
  checkSize({ width, height });
  const hasGaps = segments.some(({ start }, index) => start !== (segments[index - 1]?.end ?? 2));
  return { width, height, components: jpeg[frame.start + 9] ?? 0, segments, frame, scan, hasGaps };
}

/**
 * Returns the offset of the next such marker in entropy-coded data, or -1. Byte stuffing makes the search unambiguous.
 */
export function findMarker(jpeg: Uint8Array, marker: number, from: number): number {
  let at = jpeg.indexOf(0xff, from);
  while (at !== -1 && jpeg[at + 1] !== marker) at = jpeg.indexOf(0xff, at + 1);
  return at;
}

/** An encoder that streams its lines may leave the height at 0, and give it in a DNL segment at the end. */
function heightAfterScan(jpeg: Uint8Array, scan: JpegSegment): number {
  const at = findMarker(jpeg, JpegMarker.DNL, scan.end);
  return at === -1 ? 0 : uint16At(jpeg, at + 4);
}
