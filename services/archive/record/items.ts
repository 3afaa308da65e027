// The items that a recording session hands to its segmenter, and their encoding as journal entries.
import { type JournalEntry, MAX_DURATION_MS, type TargetEntry, type VideoStream } from "#lib/evidence/journal";
import { sha256 } from "#lib/evidence/keys";
import type { Sighting } from "#proto/detection";
import type { Frame } from "#proto/frame";
import { adjustmentsOf, fileOf } from "../footage/frame-file.ts";
import { isVideo, streamOf, VideoChunk } from "./video-chunks.ts";

export type FrameTimes = Pick<Frame, "monotonicMs" | "capturedAtMs">;

export type SegmentItem =
  | { type: "frame"; frame: Frame }
  | { type: "preview"; frame: FrameTimes; jpeg: Uint8Array }
  | { type: "key-picture"; frame: FrameTimes; jpeg: Uint8Array; score: number }
  | { type: "targets"; sighting: Sighting }
  | { type: "cleared"; atMs: number };

/** The write position in a segment. `encodeItems` advances it. */
export type SegmentCursor = {
  originMs: number;
  picturesBytes: number;
  frames: number;
  chunks: number;
  previews: number;
  keyPictures: number;
};

const MAX_TARGETS = 16;
const LAST_DATE_MS = Date.UTC(9999, 0);

/** Clamps the time, so that the journal still parses however wrong a clock is. */
export const timeOf = (ms: number): string => new Date(Math.min(Math.max(ms || 0, 0), LAST_DATE_MS)).toISOString();

const rounded = (fraction: number): number => (Number.isFinite(fraction) ? Math.round(fraction * 1000) / 1000 : 0);
const numbered = (folder: string, number: number, extension: string): string =>
  `${folder}/${String(number).padStart(6, "0")}.${extension}`;

export function encodeItems(
  items: SegmentItem[],
  cursor: SegmentCursor,
): { entries: JournalEntry[]; pictures: Uint8Array[] } {
  const pictures: Uint8Array[] = [];
  const offsetOf = (monotonicMs: number): number => Math.round(monotonicMs - cursor.originMs);
  const store = (file: string, bytes: Uint8Array, frame: FrameTimes) => {
    const offset = cursor.picturesBytes;
    pictures.push(bytes);
    cursor.picturesBytes += bytes.length;
    const offsetMs = Math.min(Math.max(offsetOf(frame.monotonicMs), 0), MAX_DURATION_MS);
    return { file, sha256: sha256(bytes), offset, bytes: bytes.length, at: timeOf(frame.capturedAtMs), offsetMs };
  };

  const entries = withChunks(items).flatMap((item): JournalEntry | [] => {
    const { type } = item;
    switch (type) {
      case "video": {
        const { chunk } = item;
        const { file, ...stored } = store(numbered("chunks", ++cursor.chunks, "bin"), chunk.data(), chunk.first);
        const offsetMs = Math.min(Math.max(offsetOf(chunk.first.monotonicMs), -MAX_DURATION_MS), MAX_DURATION_MS);
        // A chunk is no file of a bundle, so its hash must not follow its name, where a script would look for one.
        return { type, file, ...chunk.describe(), ...stored, offsetMs };
      }
      case "frame": {
        const { frame } = item;
        const { extension, bytes } = fileOf(frame);
        const stored = store(numbered("frames", ++cursor.frames, extension), bytes, frame);
        const { width, height, isDamaged } = frame;
        return { type, ...stored, width, height, isDamaged: isDamaged || undefined, adjustments: adjustmentsOf(frame) };
      }
      case "preview":
        // A still's preview has that frame's number.
        cursor.previews = Math.max(cursor.previews + 1, cursor.frames);
        return { type, ...store(numbered("previews", cursor.previews, "jpg"), item.jpeg, item.frame) };
      case "key-picture": {
        const stored = store(numbered("key-pictures", ++cursor.keyPictures, "jpg"), item.jpeg, item.frame);
        return { type, ...stored, score: rounded(item.score) };
      }
      case "targets": {
        const offsetMs = offsetOf(item.sighting.monotonicMs);
        return offsetMs < 0 || offsetMs > MAX_DURATION_MS ? [] : { type, offsetMs, targets: targetsOf(item.sighting) };
      }
      default:
        return { type, at: timeOf(item.atMs) };
    }
  });
  return { entries, pictures };
}

/** Joins the frames of each video stream. A chunk takes the place of its first frame. */
function withChunks(items: SegmentItem[]): (SegmentItem | { type: "video"; chunk: VideoChunk })[] {
  const open = new Map<VideoStream, VideoChunk>();
  return items.flatMap((item): ReturnType<typeof withChunks> => {
    if (item.type !== "frame" || !isVideo(item.frame)) return [item];
    if (open.get(streamOf(item.frame))?.add(item.frame)) return [];
    const chunk = new VideoChunk(item.frame);
    open.set(streamOf(item.frame), chunk);
    return [{ type: "video", chunk }];
  });
}

function targetsOf({ targets }: Sighting): TargetEntry[] {
  return targets
    .slice(0, MAX_TARGETS)
    .flatMap(({ id, box, isConfirmed }): TargetEntry | [] =>
      box ? { id, box: [rounded(box.x), rounded(box.y), rounded(box.width), rounded(box.height)], isConfirmed } : [],
    );
}
