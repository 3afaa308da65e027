import type { KeyPictureEntry, VideoEntry } from "#lib/evidence/journal";
import { fingerprintOf } from "#lib/evidence/keys";
import { countSamples, endMsOf } from "#lib/evidence/video";
import { needsAdjusting } from "#lib/media/adjust";
import { Adjustments } from "#proto/frame";
import { CopyStage, firstStage } from "../copy/upload-order.ts";
import { type RecordingRef, refOf } from "../disk/layout.ts";
import { MIN_GAP_MS, type Recording } from "../footage/recording.ts";
import type { Hold, Sidecars } from "../footage/sidecars.ts";
import type { RecordingRow } from "./tables.ts";

export type KeyPicture = Pick<KeyPictureEntry, "offset" | "bytes" | "sha256" | "score">;

export const refOfRow = ({ id, started_at_ms }: Pick<RecordingRow, "id" | "started_at_ms">): RecordingRef =>
  refOf(id, started_at_ms);

export const keyPictureOf = ({ key_picture }: RecordingRow): KeyPicture | undefined =>
  key_picture ? JSON.parse(key_picture) : undefined;

export const holdOf = ({ hold }: Pick<RecordingRow, "hold">): Hold | undefined => (hold ? JSON.parse(hold) : undefined);

type Footage = Pick<RecordingRow, "frames" | "width" | "height" | "codec"> & {
  durationMs: number;
  framesKept: number;
  hasAll: boolean;
};

function footageOf({ frames, chunks: { main, sub }, isKept, isVideo }: Recording): Footage {
  const counted = main.length > 0 ? main : sub;
  const all = [...main, ...sub];
  const key = counted.find(({ config }) => config);
  const { width = 0, height = 0 } = key?.config ?? frames[0] ?? {};
  const isSideways = Number((key ?? frames[0])?.adjustments?.rotate) % 180 === 90;
  return {
    durationMs: all.reduce((last, chunk) => Math.max(last, endMsOf(chunk)), frames.at(-1)?.offsetMs ?? 0),
    frames: isVideo ? countSamples(counted) : frames.length,
    framesKept: isVideo ? countSamples(counted.filter(isKept)) : frames.filter(isKept).length,
    hasAll: frames.every(isKept) && all.every(isKept),
    ...(isSideways ? { width: height, height: width } : { width, height }),
    codec: key?.config?.codec ?? null,
  };
}

function playsAsSent({ chunks: { main }, isKept }: Recording, durationMs: number): boolean {
  const isPlain = ({ config, adjustments }: VideoEntry): boolean =>
    !config || !needsAdjusting(config, Adjustments.create(adjustments));
  const endsMs = [0, ...main.map(endMsOf)];
  const hasGap = [...main.map(({ offsetMs }) => offsetMs), durationMs].some(
    (ms, at) => ms - (endsMs[at] ?? 0) > MIN_GAP_MS,
  );
  return main.length > 0 && !hasGap && main.every((chunk) => isKept(chunk) && isPlain(chunk));
}

/** Everything in a row comes from the recording's own files. */
export function rowOf(
  recording: Recording,
  { hold, isCopied, isOpen }: Partial<Sidecars> & { isOpen?: boolean } = {},
): RecordingRow {
  const { id, header, copy, isKept, end } = recording;
  const { durationMs, frames, framesKept, hasAll, width, height, codec } = footageOf(recording);
  const startedAtMs = Date.parse(header.startedAt);
  const key = recording.keyPictures.findLast(isKept);
  const picturesBytes = recording.pictures.reduce((sum, picture) => sum + (isKept(picture) ? picture.bytes : 0), 0);
  const isFinished = end === "finished" || end === "continued";
  return {
    id,
    site: header.site,
    camera: header.camera,
    cause: header.cause,
    condition_id: header.condition?.id ?? null,
    event_at_ms: header.condition ? Date.parse(header.condition.raisedAt) : null,
    started_at_ms: startedAtMs,
    duration_ms: durationMs,
    position_ms: (copy?.header ?? header).odometerMs,
    stored_at_ms: copy ? Date.parse(copy.header.at) : startedAtMs,
    changed_at_ms: copy ? Date.parse(copy.lastAt) : startedAtMs + durationMs,
    revision: recording.revision,
    frames,
    frames_kept: framesKept,
    size_bytes: picturesBytes + recording.journalBytes + (copy?.receiptsBytes ?? 0),
    width,
    height,
    codec,
    signer: fingerprintOf(header.publicKey),
    is_open: Number(isOpen ?? false),
    is_copy: Number(copy !== undefined),
    has_end: Number(end !== undefined),
    is_whole: Number(isFinished && hasAll && recording.faults.length === 0),
    is_muted: Number(header.condition?.isMuted ?? false),
    is_record_only: header.condition?.isRecordOnly ? 1 : null,
    plays_as_sent: playsAsSent(recording, durationMs) ? 1 : null,
    key_picture: key
      ? JSON.stringify({ offset: key.offset, bytes: key.bytes, sha256: key.sha256, score: key.score })
      : null,
    hold: hold ? JSON.stringify(hold) : null,
    copy_stage: copy || isCopied ? CopyStage.Done : firstStage(header.cause),
  };
}
