// The manifest is the last file of an evidence bundle: a hash chain signed by the archive that exported it. Without it,
// nobody could tell footage that never reached the centre from footage that was removed from the bundle.
import { z } from "zod";
import { formatVersion, hash, publicKey, recordingId, time } from "./journal.ts";

export const MANIFEST = "manifest.jsonl";
export const JOURNAL = "journal.jsonl";
export const RECEIPTS = "receipts.jsonl";

export const manifestHeader = z.object({
  type: z.literal("export"),
  /** The highest among its recordings. */
  version: formatVersion,
  publicKey,
  at: time,
  by: z.string(),
});

export const manifestEntry = z.discriminatedUnion("type", [
  manifestHeader,
  /** There is one for every file except the pictures, which the journals list. */
  z.object({ type: z.literal("file"), file: z.string(), sha256: hash }),
  z.object({
    type: z.literal("recording"),
    id: recordingId,
    folder: z.string(),
    /** Pictures in the journal that the archive never received, and those that it found damaged. */
    absent: z.array(z.string()),
    damaged: z.array(z.string()),
  }),
  /** A recording that was asked for, but could not be read at all. */
  z.object({ type: z.literal("unreadable"), id: recordingId }),
]);

export type ManifestEntry = z.output<typeof manifestEntry>;
export type ListedRecording = Extract<ManifestEntry, { type: "recording" }>;
