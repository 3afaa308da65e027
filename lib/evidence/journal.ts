// The journal is the site's signed record of one recording: a hash chain that lists every picture with its SHA-256.
// This is a stored format, so its keys never change.
import { z } from "zod";
import { ID_PATTERN } from "../platform/bus/subject.ts";
import { firstLineOf, parseLine } from "./hash-chain.ts";
import { PUBLIC_KEY_PATTERN, sha256 } from "./keys.ts";

export const FORMAT_VERSION = 1;
export const RECORDING_ID = /^[0-9a-f]{32}$/;
export const MAX_DURATION_MS = 600_000;
export const MAX_PICTURE_BYTES = 16 * 2 ** 20;
const MAX_FOOTAGE_BYTES = 2 ** 30;
export const MAX_JOURNAL_BYTES = 64 * 2 ** 20;

export const causes = ["intrusion", "tamper", "video-loss", "demand", "continuous"] as const;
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
  version: z.literal(FORMAT_VERSION),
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
    .object({ id: z.string().regex(/^[\x21-\x7e]{1,200}$/), text, raisedAt: time, isMuted: z.boolean() })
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

const frame = z.object({
  type: z.literal("frame"),
  ...stored,
  width: side,
  height: side,
  isDamaged: z.boolean().optional(),
  /** Picture settings to apply when it is shown. */
  adjustments: z.record(z.string(), z.union([z.number(), z.boolean()])).optional(),
});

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
export type PictureEntry = FrameEntry | KeyPictureEntry | z.output<typeof preview>;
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
