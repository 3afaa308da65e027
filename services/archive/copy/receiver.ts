import { stat } from "node:fs/promises";
import { inflateRawSync } from "node:zlib";
import { firstLineOf, readBlocks } from "#lib/evidence/hash-chain";
import { journalEntry, RECORDING_ID, readHeader } from "#lib/evidence/journal";
import { ifMissing } from "#lib/platform/durable-files";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { CopyReply, CopyRequest } from "#proto/archive";
import type { Archive } from "../archive.ts";
import { folderOf, type RecordingRef } from "../disk/layout.ts";
import { Recording } from "../footage/recording.ts";
import { refOfRow, rowOf } from "../index/row.ts";
import { IncomingCopy } from "./incoming.ts";

const MAX_STEP_JOURNAL_BYTES = 2 ** 20;
const MAX_STEP_PIECES = 2000;
const MAX_STEPS_PER_SITE = 8;
const MAX_CACHED_COPIES = 2000;
const EVICTED_FOR_MS = 3_600_000;
const IDLE_MS = 30_000;

/** Receives every site's uploads. A step's site comes from its subject, which the site's credentials restrict. */
export class CopyReceiver {
  readonly #archive: Archive;
  /** A cache of open copies, least recently used first. */
  readonly #cache = new Map<string, { incoming: IncomingCopy; usedAtMs: number }>();
  readonly #stepsBySite = new Map<string, number>();

  constructor(archive: Archive) {
    this.#archive = archive;
  }

  async receive(request: CopyRequest, site: string): Promise<CopyReply> {
    if (!RECORDING_ID.test(request.recording)) throw new UserError("That is no recording's id.");
    if (request.pieces.length > MAX_STEP_PIECES) throw new UserError("The step has too many pieces.", "too-large");
    if (monotonicMs() - (this.#archive.evicted.get(request.recording) ?? Number.NEGATIVE_INFINITY) < EVICTED_FOR_MS)
      throw new UserError("The centre has no room for this continuous footage.", "conflict");
    const steps = this.#stepsBySite;
    if ((steps.get(site) ?? 0) >= MAX_STEPS_PER_SITE)
      throw new UserError("The centre is still busy with this site's last steps.", "unavailable");
    steps.set(site, (steps.get(site) ?? 0) + 1);
    try {
      return await this.#archive.locks.runExclusive(request.recording, () => this.#applyStep(request, site));
    } catch (error) {
      if (error instanceof UserError) throw error;
      if (systemCodeOf(error)?.startsWith("E"))
        this.#archive.reportWriteFault(`Copies cannot be written: ${messageOf(error)}.`);
      throw new UserError(`The centre cannot store footage: ${messageOf(error)}.`, "unavailable");
    } finally {
      steps.set(site, (steps.get(site) ?? 1) - 1);
    }
  }

  evictIdle(): void {
    for (const [id, { usedAtMs }] of this.#cache) {
      if (this.#cache.size > MAX_CACHED_COPIES || monotonicMs() - usedAtMs > IDLE_MS) this.#cache.delete(id);
    }
  }

  async #applyStep(request: CopyRequest, site: string): Promise<CopyReply> {
    const { recording: id, journalOffset, pieces, isResuming } = request;
    const journal = inflate(request.journal);
    const cached = this.#cache.get(id)?.incoming;
    // The entry is cached again only on success, so the files are reread after a failure.
    this.#cache.delete(id);
    const ref =
      cached && (await cached.isCurrent()) ? cached.recording.ref : await this.#locate(request, journal, site);
    if (!ref) return { journalBytes: 0, kept: [] };
    const incoming = ref === cached?.recording.ref ? cached : await IncomingCopy.open(this.#archive.disk, ref);
    const { recording } = incoming;
    if (recording.header.site !== site) throw wrongSiteError();

    const { revision } = recording;
    await incoming.applyStep(journalOffset, journal, pieces);
    if (incoming !== cached || recording.revision > revision) {
      const row = rowOf(recording);
      this.#archive.indexer.enqueue(id, () => row);
      await this.#archive.indexer.flush();
      if (incoming !== cached) this.#archive.emit("indexed", id);
    }
    this.#cache.set(id, { incoming, usedAtMs: monotonicMs() });
    const kept = recording.copy?.kept ?? new Set();
    const asked = isResuming ? [...kept] : pieces.map(({ picture }) => picture);
    return { journalBytes: recording.journalBytes, kept: asked.filter((offset) => kept.has(offset)) };
  }

  /**
   * Finds the copy, or creates it on its first step. Returns undefined if the site must start again from the beginning.
   */
  async #locate(
    { recording: id, journalOffset, ageMs }: CopyRequest,
    journal: Buffer,
    site: string,
  ): Promise<RecordingRef | undefined> {
    const { disk, indexer } = this.#archive;
    const exists = (folder: string): Promise<unknown> => stat(folder).catch(ifMissing);
    if (journalOffset > 0 || journal.length === 0) {
      const row = await indexer.index.get(id);
      return row && (await exists(folderOf(disk.folder, refOfRow(row)))) ? refOfRow(row) : undefined;
    }
    const read = readHeader(journal);
    const [first] = read?.id === id ? readBlocks(journal, journalEntry, read.header.publicKey) : [];
    if (!read || !first?.isIntact)
      throw new UserError(
        "The journal does not begin with this recording's signed header. Is the centre's Vigia older than the site's?",
      );
    if (read.header.site !== site) throw wrongSiteError();
    const recording = new Recording(disk.folder, read.id, read.header);
    if (!(await exists(recording.folder))) await IncomingCopy.create(disk, recording, firstLineOf(journal), ageMs);
    return recording.ref;
  }
}

const wrongSiteError = (): UserError => new UserError("That recording is another site's.", "forbidden");

function inflate(bytes: Uint8Array): Buffer {
  try {
    return bytes.length > 0 ? inflateRawSync(bytes, { maxOutputLength: MAX_STEP_JOURNAL_BYTES }) : Buffer.alloc(0);
  } catch {
    throw new UserError("The journal's blocks are not DEFLATE data, or are over 1 MB.");
  }
}
