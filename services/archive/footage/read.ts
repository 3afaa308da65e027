import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { firstLineOf, parseLine, readBlocks } from "#lib/evidence/hash-chain";
import { journalEntry, type PictureEntry, readHeader } from "#lib/evidence/journal";
import { sha256 } from "#lib/evidence/keys";
import { JOURNAL, RECEIPTS } from "#lib/evidence/manifest";
import { receiptsEntry, receiptsHeader } from "#lib/evidence/receipts";
import { ifMissing, readRange } from "#lib/platform/durable-files";
import { messageOf, UserError } from "#lib/platform/errors";
import { folderOf, PICTURES, type RecordingRef } from "../disk/layout.ts";
import { type CopyState, Recording } from "./recording.ts";

const READ_AHEAD_BYTES = 256 * 1024;

/** An I/O error. Unlike corruption, it may be transient. */
export class ReadError extends UserError {}

const unreadable = ({ id }: RecordingRef, cause: string, Kind = UserError): UserError =>
  new Kind(`Recording ${id} cannot be read: ${cause}. Run "vigia archive check".`, "not-found");

/** Reads the blocks that verify, up to `revision` if one is given, and lists the rest as faults. It writes nothing. */
export async function readRecording(root: string, ref: RecordingRef, revision?: number): Promise<Recording> {
  const read = (name: string): Promise<Buffer | undefined> =>
    readFile(join(folderOf(root, ref), name))
      .catch(ifMissing)
      .catch((error: unknown) => Promise.reject(unreadable(ref, messageOf(error), ReadError)));
  // The receipts are read first. The journal is written before them, so it cannot then be behind them.
  const receipts = await read(RECEIPTS);
  const journal = await read(JOURNAL);
  const { id, header } = (journal && readHeader(journal)) ?? {};
  if (!journal || !header || id !== ref.id)
    throw unreadable(ref, journal ? "the first line of its journal is damaged" : "its journal is missing");

  const recording = new Recording(root, id, header);
  if (recording.ref.day !== ref.day) throw unreadable(ref, `it belongs in the folder ${recording.ref.day}`);
  const received = receipts && readReceipts(receipts.subarray(0, revision), ref);
  recording.copy = received?.copy;
  const committed = journal.subarray(0, received ? received.journalBytes : revision);
  for (const block of readBlocks(committed, journalEntry, header.publicKey)) {
    if (block.isIntact) recording.add(block);
    else recording.faults.push(`the block of its journal that ends at byte ${block.endByte} is damaged`);
  }
  if (received) {
    if (received.isDamaged) recording.faults.push("its receipts are damaged");
    if (recording.journalBytes < received.journalBytes) recording.faults.push("the end of its journal is lost");
  }
  return recording;
}

function readReceipts(bytes: Buffer, ref: RecordingRef): { copy: CopyState; journalBytes: number; isDamaged: boolean } {
  const header = parseLine(firstLineOf(bytes), receiptsHeader);
  if (header?.recording !== ref.id) throw unreadable(ref, "the first line of its receipts is damaged");
  const copy: CopyState = { header, receiptsBytes: 0, seal: Buffer.alloc(0), kept: new Set(), lastAt: header.at };
  let [journalBytes, isDamaged, isLastBroken] = [0, false, false];
  for (const { entries, isIntact, endByte, seal } of readBlocks(bytes, receiptsEntry, header.publicKey)) {
    // A broken last block is a torn write. It was never acknowledged, so the site sends it again.
    isDamaged ||= isLastBroken;
    isLastBroken = !isIntact;
    if (!isIntact) continue;
    Object.assign(copy, { receiptsBytes: endByte, seal });
    for (const entry of entries) {
      if (entry.type !== "receipt") continue;
      for (const offset of entry.pictures) copy.kept.add(offset);
      journalBytes = entry.journalBytes;
      copy.lastAt = entry.at;
    }
  }
  return { copy, journalBytes, isDamaged };
}

type Stored = Pick<PictureEntry, "offset" | "bytes" | "sha256">;

/** Returns undefined unless the picture's bytes match the hash in the journal. */
export type PictureReader = (picture: Stored) => Promise<Buffer | undefined>;

/** A reader with read-ahead, for going through a recording in order: one read of the disk serves many pictures. */
export function pictureReader(folder: string, aheadBytes = READ_AHEAD_BYTES): PictureReader {
  let window: { offset: number; bytes: Buffer } = { offset: 0, bytes: Buffer.alloc(0) };
  return async (picture) => {
    const { offset, bytes: length } = picture;
    if (offset < window.offset || offset + length > window.offset + window.bytes.length) {
      const read = (count: number): Promise<Buffer> => readRange(join(folder, PICTURES), offset, count);
      // A bad sector further on must not cost this picture too.
      const bytes = await read(Math.max(length, aheadBytes))
        .catch(() => read(length))
        .catch(() => Buffer.alloc(0));
      window = { offset, bytes };
    }
    const bytes = window.bytes.subarray(offset - window.offset, offset - window.offset + length);
    return sha256(bytes) === picture.sha256 ? bytes : undefined;
  };
}

export const readPicture = (folder: string, picture: Stored): Promise<Buffer | undefined> =>
  pictureReader(folder, 0)(picture);

/** Works like `readPicture`, but throws an I/O error instead of treating it as corruption. */
export async function readPictureOrThrow(folder: string, picture: Stored): Promise<Buffer | undefined> {
  const bytes = await readRange(join(folder, PICTURES), picture.offset, picture.bytes);
  return sha256(bytes) === picture.sha256 ? bytes : undefined;
}
