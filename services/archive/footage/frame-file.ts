// A frame is stored as the bytes that its camera sent. Raw grey and one-bit pictures get a Netpbm header
// in front, so that any viewer opens them.
import type { FrameEntry, StillEntry } from "#lib/evidence/journal";
import type { CodedPicture } from "#lib/media/decode";
import { Adjustments, Codec } from "#proto/frame";

const EXTENSIONS = new Map([
  [Codec.JPEG, "jpg"],
  [Codec.GRAY8, "pgm"],
  [Codec.MONO1, "pbm"],
  [Codec.BMP, "bmp"],
  [Codec.YUYV, "yuyv"],
]);

function prefixOf(codec: Codec, { width, height }: { width: number; height: number }): string {
  if (codec === Codec.GRAY8) return `P5\n${width} ${height}\n255\n`;
  return codec === Codec.MONO1 ? `P4\n${width} ${height}\n` : "";
}

export function fileOf(frame: CodedPicture): { extension: string; bytes: Uint8Array } {
  const prefix = prefixOf(frame.codec, frame);
  return {
    extension: EXTENSIONS.get(frame.codec) ?? "bin",
    bytes: prefix ? Buffer.concat([Buffer.from(prefix), frame.data]) : frame.data,
  };
}

export function adjustmentsOf({ adjustments }: CodedPicture): FrameEntry["adjustments"] {
  return adjustments && Object.fromEntries(Object.entries(adjustments).filter(([, value]) => value));
}

/** Previews and key pictures were made with their adjustments applied. */
export function pictureOf(entry: StillEntry, bytes: Uint8Array): CodedPicture {
  if (entry.type !== "frame") return { codec: Codec.JPEG, width: 0, height: 0, data: bytes };
  const [codec = Codec.UNSPECIFIED] = [...EXTENSIONS].find(([, extension]) => entry.file.endsWith(extension)) ?? [];
  const { width, height, adjustments } = entry;
  const data = bytes.subarray(prefixOf(codec, entry).length);
  return { codec, width, height, data, adjustments: adjustments && Adjustments.create(adjustments) };
}
