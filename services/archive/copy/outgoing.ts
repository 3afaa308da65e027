import { join } from "node:path";
import { deflateRawSync } from "node:zlib";
import { JOURNAL } from "#lib/evidence/manifest";
import { readRange } from "#lib/platform/durable-files";
import type { CopyPiece, CopyReply, CopyRequest } from "#proto/archive";
import { readPictureOrThrow } from "../footage/read.ts";
import type { Picture, Recording } from "../footage/recording.ts";
import { type NextUpload, planNext } from "./upload-order.ts";

const JOURNAL_COMPRESSION_RATIO = 2.5;
/** After this many failed reads of one picture, the other pictures are sent first. */
const MAX_READ_ATTEMPTS = 3;
const PIECE_OVERHEAD_BYTES = 16;

/** One request of an upload, with its size on the link and the handler of its reply. */
export type CopyStep = { request: CopyRequest; bytes: number; acknowledge: (reply: CopyReply) => void };

/** The resumable upload of one recording. The centre's replies decide what has arrived; this only caches them. */
export class OutgoingCopy {
  readonly recording: Recording;
  readonly #onDamaged: (picture: Picture) => void;
  #journalBytes = 0;
  #isResuming = true;
  #kept = new Set<number>();
  readonly #damaged = new Set<number>();
  readonly #failedReads = new Map<number, number>();
  readonly #sentBytes = new Map<number, number>();
  #loaded: { offset: number; bytes: Buffer | undefined } | undefined;

  constructor(recording: Recording, onDamaged: (picture: Picture) => void) {
    this.recording = recording;
    this.#onDamaged = onDamaged;
  }

  /** Plans what to send next. `inStep` lists pictures to skip, because the step being built has them already. */
  next(inStep?: Set<number>): (NextUpload & { isBegun: boolean }) | undefined {
    const isBegun = (offset: number): boolean => this.#sentBytes.has(offset);
    const isDone = (offset: number): boolean =>
      this.#kept.has(offset) || this.#damaged.has(offset) || Boolean(inStep?.has(offset));
    const planWith = (maxFailures: number): NextUpload | undefined =>
      planNext(this.recording, {
        journalBytes: this.#journalBytes,
        isDone: (offset) => isDone(offset) || (this.#failedReads.get(offset) ?? 0) > maxFailures,
        isBegun,
      });
    // A bad sector must not block the other pictures. The error may be transient, so its picture is retried last.
    const next =
      planWith(MAX_READ_ATTEMPTS - 1) ?? (this.#failedReads.size > 0 ? planWith(Number.POSITIVE_INFINITY) : undefined);
    return next && { ...next, isBegun: isBegun(next.picture?.offset ?? -1) };
  }

  /**
   * Builds a step of about `budgetBytes` from the most urgent stage: the journal blocks needed, then their pictures.
   */
  async prepare(budgetBytes: number, ageMs: number): Promise<CopyStep> {
    const { id, folder, blockEnds } = this.recording;
    const journalOffset = this.#journalBytes;
    const inStep = new Set<number>();
    const pieces: CopyPiece[] = [];
    let [journalEnd, leftBytes] = [journalOffset, budgetBytes];

    let next = this.next();
    for (const stage = next?.stage; next && next.stage === stage && leftBytes > 0; next = this.next(inStep)) {
      const { picture } = next;
      const neededBytes = picture?.journalBytes ?? blockEnds.at(-1) ?? 0;
      for (const end of blockEnds) {
        if (end <= journalEnd || journalEnd >= neededBytes || leftBytes <= 0) continue;
        leftBytes -= Math.ceil((end - journalEnd) / JOURNAL_COMPRESSION_RATIO);
        journalEnd = end;
      }
      if (!picture || leftBytes <= 0) break;
      inStep.add(picture.offset);
      const fromByte = this.#sentBytes.get(picture.offset) ?? 0;
      const data = (await this.#load(picture))?.subarray(fromByte, fromByte + leftBytes);
      if (data) pieces.push({ picture: picture.offset, fromByte, data });
      leftBytes -= (data?.length ?? 0) + PIECE_OVERHEAD_BYTES;
    }

    const lines =
      journalEnd > journalOffset && (await readRange(join(folder, JOURNAL), journalOffset, journalEnd - journalOffset));
    const journal = lines ? deflateRawSync(lines) : Buffer.alloc(0);
    return {
      request: { recording: id, ageMs, journalOffset, journal, pieces, isResuming: this.#isResuming },
      bytes: pieces.reduce((sum, { data }) => sum + data.length + PIECE_OVERHEAD_BYTES, journal.length),
      acknowledge: (reply) => this.#acknowledge(pieces, journalEnd, reply),
    };
  }

  #acknowledge(pieces: CopyPiece[], journalEnd: number, { journalBytes, kept }: CopyReply): void {
    this.#journalBytes = journalBytes;
    // The centre has less than it had: it was restored from a backup, or its retention took the copy.
    this.#isResuming = journalBytes < journalEnd;
    if (this.#isResuming) {
      this.#kept = new Set();
      this.#sentBytes.clear();
      return;
    }
    for (const offset of kept) this.#kept.add(offset);
    for (const { picture: offset, fromByte, data } of pieces) {
      const sentBytes = fromByte + data.length;
      const isPart = this.#loaded?.offset === offset && sentBytes < (this.#loaded.bytes?.length ?? 0);
      // A picture that was sent in full but not kept failed its hash check at the centre, so it is sent again.
      if (isPart && !this.#kept.has(offset)) this.#sentBytes.set(offset, sentBytes);
      else this.#sentBytes.delete(offset);
    }
  }

  async #load(picture: Picture): Promise<Buffer | undefined> {
    const { offset } = picture;
    if (this.#loaded?.offset !== offset) {
      const bytes = await readPictureOrThrow(this.recording.folder, picture).catch((error: unknown) => {
        this.#failedReads.set(offset, (this.#failedReads.get(offset) ?? 0) + 1);
        throw error;
      });
      this.#loaded = { offset, bytes };
      // This read error was transient, so others may be too: the skipped pictures get their priority back.
      if (this.#failedReads.has(offset)) this.#failedReads.clear();
    }
    if (!this.#loaded.bytes) {
      this.#damaged.add(offset);
      this.#onDamaged(picture);
    }
    return this.#loaded.bytes;
  }
}
