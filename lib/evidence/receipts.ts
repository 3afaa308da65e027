// The receipts are the centre's countersignature of a copy: a hash chain that records what arrived, and when.
import { z } from "zod";
import { hash, publicKey, recordingId, time } from "./journal.ts";

export const RECEIPTS_VERSION = 1;

export const receiptsHeader = z.object({
  type: z.literal("copy"),
  version: z.literal(RECEIPTS_VERSION),
  publicKey,
  recording: recordingId,
  at: time,
  /** When the recording began, by the centre's odometer. */
  odometerMs: z.int(),
});

const receipt = z.object({
  type: z.literal("receipt"),
  at: time,
  /** How much of the journal had arrived, and the hash of that much. */
  journalBytes: z.int().min(0),
  journalSha256: hash,
  /** The offsets of the pictures that this step completed. */
  pictures: z.array(z.int()),
});

export const receiptsEntry = z.discriminatedUnion("type", [receiptsHeader, receipt]);

export type ReceiptsHeader = z.output<typeof receiptsHeader>;
export type Receipt = z.output<typeof receipt>;
