// The journal is the site's signed record of one recording: a hash chain that lists every picture with its SHA-256.
// This is a stored format, so its keys never change.
import { z } from "zod";
import { ID_PATTERN } from "../platform/bus/subject.ts";
import { firstLineOf, parseLine } from "./hash-chain.ts";
import { PUBLIC_KEY_PATTERN, sha256 } from "./keys.ts";

/** Version 2 adds H.264 and H.265, and two causes. What needs neither is written as version 1, which 0.1.0 reads. */
export const FORMAT_VERSION = 2;
export const formatVersion = z.literal([1, FORMAT_VERSION]);
export const RECORDING_ID = /^[0-9a-f]{32}$/;
export const CONDITION_ID = /^[\x21-\x7e]{1,200}$/;
export const MAX_DURATION_MS = 600_000;
export const MAX_PICTURE_BYTES = 16 * 2 ** 20;
const MAX_FOOTAGE_BYTES = 2 ** 30;
export const MAX_JOURNAL_BYTES = 64 * 2 ** 20;

export const MAX_CHUNK_SAMPLES = 32;
export const MAX_CONFIG_BYTES = 8192;
/** Video is timed by RTP's clock of 90 kHz. */
export const TICKS_PER_MS = 90;

export const causesOfVersion1 = ["intrusion", "tamper", "video-loss", "demand", "continuous"] as const;
export const causes = [...causesOfVersion1, "input", "external"] as const;
export type Cause = (typeof causes)[number];

export const time = z.iso.datetime();
export const hash = z.string().regex(/^[0-9a-f]{64}$/);
export const publicKey = z.string().regex(PUBLIC_KEY_PATTERN);
export const recordingId = z.string().regex(RECORDING_ID);
const text = z.string().max(2000);
const side = z.int().min(0).max(65_535);
/** The time since the recording's first frame, by the gateway's monotonic clock. */
const offsetMs = z.int().min(0).max(MAX_DURATION_MS);

const header = z.object({
  type: z.literal("recording"),
  version: formatVersion,
  publicKey,
  site: z.string().regex(ID_PATTERN),
  camera: z.string().regex(ID_PATTERN),
  cause: z.enum(causes),
  startedAt: time,
  /** The archive's cumulative uptime. It orders and ages recordings, so that a wrong wall clock cannot. */
  odometerMs: z.int().min(0),
  nonce: text,
  /** The id of the previous segment of the same recording session. */
  previous: recordingId.optional(),
  condition: z
    .object({
      id: z.string().regex(CONDITION_ID),
      text,
      raisedAt: time,
      isMuted: z.boolean(),
      /** It was muted because it was movement with no person in it, and not by a maintenance window. */
      isRecordOnly: z.boolean().optional(),
    })
    .optional(),
  askedBy: text.optional(),
});

const stored = {
  file: z.string().regex(/^(frames|previews|key-pictures)\/\d{6}\.[a-z]{3,4}$/),
  sha256: hash,
  /** The picture's byte offset in pictures.bin. */
  offset: z.int().min(0).max(MAX_FOOTAGE_BYTES),
  bytes: z.int().min(1).max(MAX_PICTURE_BYTES),
  at: time,
  offsetMs,
};

/** Picture settings to apply when it is shown. */
const adjustments = z.record(z.string(), z.union([z.number(), z.boolean()])).optional();

const frame = z.object({
  type: z.literal("frame"),
  ...stored,
  width: side,
  height: side,
  isDamaged: z.boolean().optional(),
  adjustments,
});

/**
 * A chunk: consecutive samples of one H.264 or H.265 stream, as the camera sent them, in decoding order. Only the first
 * can be a key frame. `at`, `offsetMs` and `pts` are the first's.
 */
const video = z
  .object({
    type: z.literal("video"),
    ...stored,
    file: z.string().regex(/^chunks\/\d{6}\.bin$/),
    /** It is negative where the key frame that the recording needs came before its start. */
    offsetMs: z.int().min(-MAX_DURATION_MS).max(MAX_DURATION_MS),
    stream: z.enum(["main", "sub"]),
    /** The presentation time by the camera's clock, in ticks. */
    pts: z.int(),
    /** For each sample: how much later than the first it is shown, and its length. */
    ticks: z.array(z.int32()).max(MAX_CHUNK_SAMPLES),
    sizes: z.array(z.int().min(1)).min(1),
    /** These three come only with a key frame, and hold until the next. `record` is an avcC or hvcC record. */
    config: z
      .object({
        codec: z.enum(["h264", "h265"]),
        width: side,
        height: side,
        record: z.base64().max(2 * MAX_CONFIG_BYTES),
      })
      .optional(),
    /** Frames before this one are missing, or the stream began again. */
    isDiscontinuity: z.boolean().optional(),
    adjustments,
  })
  .refine(({ ticks, sizes, bytes }) => ticks.length === sizes.length && sizes.reduce((a, b) => a + b, 0) === bytes);

/** Continuous footage ends here: from this byte of pictures.bin on, it is stored in the event's recording `to`. */
const handover = z.object({ type: z.literal("handover"), offset: stored.offset, to: recordingId });

/** A preview is a small JPEG of a frame. The centre shows it until the frame itself has been uploaded. */
const preview = z.object({ type: z.literal("preview"), ...stored });
const keyPicture = z.object({ type: z.literal("key-picture"), ...stored, score: z.number() });

const target = z.object({
  id: z
    .int()
    .min(0)
    .max(2 ** 32 - 1),
  /** x, y, width and height, in fractions of the picture. */
  box: z.tuple([z.number(), z.number(), z.number(), z.number()]),
  isConfirmed: z.boolean(),
});

export const journalEntry = z.discriminatedUnion("type", [
  header,
  frame,
  video,
  handover,
  preview,
  keyPicture,
  z.object({ type: z.literal("targets"), offsetMs, targets: z.array(target) }),
  z.object({ type: z.literal("cleared"), at: time }),
  z.object({ type: z.literal("end"), reason: z.enum(["finished", "continued", "stopped"]) }),
]);

export type JournalEntry = z.output<typeof journalEntry>;
export type JournalHeader = z.output<typeof header>;
export type FrameEntry = z.output<typeof frame>;
export type KeyPictureEntry = z.output<typeof keyPicture>;
export type VideoEntry = z.output<typeof video>;
export type VideoStream = VideoEntry["stream"];
/** One whole picture, which needs no other to be decoded. */
export type StillEntry = FrameEntry | KeyPictureEntry | z.output<typeof preview>;
/** Whatever has bytes in pictures.bin. */
export type PictureEntry = StillEntry | VideoEntry;
export type TargetEntry = z.output<typeof target>;
export type EndReason = Extract<JournalEntry, { type: "end" }>["reason"];

export const isPicture = (entry: JournalEntry): entry is PictureEntry => "file" in entry;

/** Ids are content-addressed: each is the hash of its journal's first line, so no site can choose or claim one. */
export const idOf = (firstLine: string): string => sha256(firstLine).slice(0, 32);

export function readHeader(journal: Buffer): { id: string; header: JournalHeader } | undefined {
  const line = firstLineOf(journal);
  const parsed = parseLine(line, header);
  return parsed && { id: idOf(line), header: parsed };
}
