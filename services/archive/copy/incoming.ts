// The order of writes at the centre. The receipt is the commit record: nothing counts until one lists it.
//   first step  1 the folder, made under another name with its first receipt, synced   2 renamed, and synced
//   each step   3 journal blocks, synced   4 pieces of pictures; whole ones hashed, and synced
//               5 the receipt, synced      6 the index's row, committed      7 the reply
// Delivery is at-least-once: a site repeats a step until it has the reply, and steps are idempotent.
import { createHash, type Hash } from "node:crypto";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import { type Block, NO_SEAL, readBlocks, sealBlock } from "#lib/evidence/hash-chain";
import { isPicture, type JournalEntry, journalEntry, MAX_JOURNAL_BYTES } from "#lib/evidence/journal";
import { JOURNAL, RECEIPTS } from "#lib/evidence/manifest";
import { RECEIPTS_VERSION, type Receipt, type ReceiptsHeader } from "#lib/evidence/receipts";
import { readRange, writeDurably } from "#lib/platform/durable-files";
import { UserError } from "#lib/platform/errors";
import type { CopyPiece } from "#proto/archive";
import type { Disk } from "../disk/disk.ts";
import { PICTURES, type RecordingRef, syncNewFolder } from "../disk/layout.ts";
import { readPicture, readRecording } from "../footage/read.ts";
import type { CopyState, Picture, Recording } from "../footage/recording.ts";

/** The centre's append-only copy of one recording. After a failure it must be reopened from its files. */
export class IncomingCopy {
  readonly recording: Recording;
  readonly #disk: Disk;
  readonly #copy: CopyState;
  readonly #journalHash: Hash;
  readonly #byOffset: Map<number, Picture>;

  /** Creates the copy's folder atomically. `firstLine` is the journal's, which no receipt covers yet. */
  static async create(disk: Disk, { id, folder }: Recording, firstLine: string, ageMs: number): Promise<void> {
    const { writes, signer } = disk;
    const header: ReceiptsHeader = {
      ...{ type: "copy", version: RECEIPTS_VERSION, publicKey: signer.publicKey, recording: id },
      at: new Date().toISOString(),
      odometerMs: disk.odometerMs() - Math.round(Math.min(Math.max(ageMs || 0, 0), 1e13)),
    };
    const temporary = `${folder}.new`;
    await writes.remove(temporary);
    await writes.makeFolder(temporary);
    await Promise.all([
      writeDurably(writes, join(temporary, RECEIPTS), [sealBlock([header], NO_SEAL, signer).bytes], 0),
      writeDurably(writes, join(temporary, JOURNAL), [Buffer.from(firstLine)], 0),
      writes.write(join(temporary, PICTURES), [], 0),
    ]);
    await writes.sync(temporary);
    await writes.rename(temporary, folder);
  }

  static async open(disk: Disk, ref: RecordingRef): Promise<IncomingCopy> {
    const recording = await readRecording(disk.folder, ref);
    const { copy, faults, folder, journalBytes } = recording;
    if (!copy) throw new UserError("The centre made this recording itself.", "conflict");
    if (faults.length > 0) throw new UserError(`The centre's copy is damaged: ${faults[0]}.`, "conflict");
    if (copy.header.publicKey !== disk.signer.publicKey)
      throw new UserError("The centre began this copy under a key that it no longer has.", "conflict");
    // An earlier process may have ended between a write and its sync, and what is read here gets acknowledged.
    await disk.writes.sync(join(folder, RECEIPTS));
    await syncNewFolder(disk.writes, folder);
    return new IncomingCopy(disk, recording, copy, await readRange(join(folder, JOURNAL), 0, journalBytes));
  }

  private constructor(disk: Disk, recording: Recording, copy: CopyState, journal: Buffer) {
    this.#disk = disk;
    this.recording = recording;
    this.#copy = copy;
    this.#journalHash = createHash("sha256").update(journal);
    this.#byOffset = new Map(recording.pictures.map((picture) => [picture.offset, picture]));
  }

  /**
   * Returns false once retention has deleted the copy, or another process has appended to it. This is no lock: two
   * archives on one folder could both pass it, and then overwrite each other's receipts.
   */
  async isCurrent(): Promise<boolean> {
    const found = await stat(join(this.recording.folder, RECEIPTS)).catch(() => undefined);
    return found?.size === this.#copy.receiptsBytes;
  }

  /** Idempotent and append-only: even with the site's key, nobody can replace a byte that the centre has received. */
  async applyStep(journalOffset: number, journal: Buffer, pieces: CopyPiece[]): Promise<void> {
    const { recording } = this;
    const knownBytes = recording.journalBytes;
    if (journalOffset > knownBytes) return;
    await this.#extendJournal(journal.subarray(knownBytes - journalOffset));
    const pictures = await this.#storePieces(pieces);
    if (pictures.length > 0 || recording.journalBytes > knownBytes) await this.#countersign(pictures);
  }

  async #extendJournal(bytes: Buffer): Promise<void> {
    if (bytes.length === 0) return;
    const { recording } = this;
    const { journalBytes: startByte, header, seal, folder } = recording;
    const blocks = [...readBlocks(bytes, journalEntry, header.publicKey, seal)];
    if (blocks.at(-1)?.endByte !== bytes.length || blocks.some(({ isIntact }) => !isIntact))
      throw new UserError("These blocks do not continue the journal that the centre has.", "conflict");
    if (startByte + bytes.length > MAX_JOURNAL_BYTES) throw new UserError("The journal is too long.", "too-large");
    checkOrder(recording, blocks);
    await writeDurably(this.#disk.writes, join(folder, JOURNAL), [bytes], startByte);
    this.#journalHash.update(bytes);
    const knownBytes = recording.picturesBytes;
    for (const block of blocks) recording.add({ ...block, endByte: startByte + block.endByte });
    for (const picture of recording.pictures.filter(({ offset }) => offset >= knownBytes))
      this.#byOffset.set(picture.offset, picture);
  }

  /** Returns the offsets of the pictures that these pieces completed. */
  async #storePieces(pieces: CopyPiece[]): Promise<number[]> {
    const { folder, isKept } = this.recording;
    const path = join(folder, PICTURES);
    const whole = new Set<number>();
    for (const { picture: offset, fromByte, data } of pieces) {
      const picture = this.#byOffset.get(offset);
      if (!picture || fromByte + data.length > picture.bytes)
        throw new UserError("A piece belongs to no picture in the journal.");
      if (isKept(picture) || whole.has(offset)) continue;
      await this.#disk.writes.write(path, [data], offset + fromByte);
      if (fromByte + data.length === picture.bytes && (await readPicture(folder, picture))) whole.add(offset);
    }
    if (whole.size > 0) await this.#disk.writes.sync(path);
    return [...whole];
  }

  async #countersign(pictures: number[]): Promise<void> {
    const { journalBytes, folder } = this.recording;
    const copy = this.#copy;
    const at = new Date().toISOString();
    const journalSha256 = this.#journalHash.copy().digest("hex");
    const receipt: Receipt = { type: "receipt", at, journalBytes, journalSha256, pictures };
    const { bytes, seal } = sealBlock([receipt], copy.seal, this.#disk.signer);
    await writeDurably(this.#disk.writes, join(folder, RECEIPTS), [bytes], copy.receiptsBytes);
    Object.assign(copy, { receiptsBytes: copy.receiptsBytes + bytes.length, seal, lastAt: at });
    for (const offset of pictures) copy.kept.add(offset);
  }
}

/** Pictures must be contiguous, or a new one could overwrite one that is kept. Nothing may follow the end entry. */
function checkOrder({ picturesBytes, end, pictures }: Recording, blocks: Block<JournalEntry>[]): void {
  const files = new Set(pictures.map(({ file }) => file));
  let hasEnded = end !== undefined;
  for (const entry of blocks.flatMap(({ entries }) => entries)) {
    if (hasEnded || (isPicture(entry) && (entry.offset !== picturesBytes || files.has(entry.file))))
      throw new UserError("The journal's entries are out of order.");
    hasEnded = entry.type === "end";
    if (!isPicture(entry)) continue;
    picturesBytes += entry.bytes;
    files.add(entry.file);
  }
}
