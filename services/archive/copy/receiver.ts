import { stat } from "node:fs/promises";
import { inflateRawSync } from "node:zlib";
import { firstLineOf, readBlocks } from "#lib/evidence/chain";
import { journalEntry, RECORDING_ID, readHeader } from "#lib/evidence/journal";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { CopyReply, CopyRequest } from "#proto/archive";
import type { Archive } from "../archive.ts";
import { folderOf, ifMissing, type Place } from "../disk/layout.ts";
import { Recording } from "../footage/recording.ts";
import { placeOfRow, rowOf } from "../index/row.ts";
import { Incoming } from "./incoming.ts";

const MAX_STEP_JOURNAL_BYTES = 2 ** 20;
const MAX_STEP_PIECES = 2000;
const MAX_STEPS_PER_SITE = 8;
const MAX_AT_HAND = 2000;
const EVICTED_FOR_MS = 3_600_000;
const IDLE_MS = 30_000;

/** Takes every site's copies. The site is the one whose subject the step came on, which its credentials decide. */
export class Receiver {
  readonly #archive: Archive;
  /** Longest unused first. */
  readonly #atHand = new Map<string, { incoming: Incoming; usedAtMs: number }>();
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
      return await this.#archive.turns.take(request.recording, () => this.#take(request, site));
    } catch (error) {
      if (error instanceof UserError) throw error;
      if (systemCodeOf(error)?.startsWith("E"))
        this.#archive.noteTrouble(`Copies cannot be written: ${messageOf(error)}.`);
      throw new UserError(`The centre cannot store footage: ${messageOf(error)}.`, "unavailable");
    } finally {
      steps.set(site, (steps.get(site) ?? 1) - 1);
    }
  }

  forgetIdle(): void {
    for (const [id, { usedAtMs }] of this.#atHand) {
      if (this.#atHand.size > MAX_AT_HAND || monotonicMs() - usedAtMs > IDLE_MS) this.#atHand.delete(id);
    }
  }

  async #take(request: CopyRequest, site: string): Promise<CopyReply> {
    const { recording: id, journalOffset, pieces, isResuming } = request;
    const journal = inflate(request.journal);
    const known = this.#atHand.get(id)?.incoming;
    // It goes back only if all goes well: after a failure, the files are read again.
    this.#atHand.delete(id);
    const place =
      known && (await known.isCurrent()) ? known.recording.place : await this.#locate(request, journal, site);
    if (!place) return { journalBytes: 0, kept: [] };
    const incoming = place === known?.recording.place ? known : await Incoming.open(this.#archive.disk, place);
    const { recording } = incoming;
    if (recording.header.site !== site) throw notYours();

    const { revision } = recording;
    await incoming.take(journalOffset, journal, pieces);
    if (incoming !== known || recording.revision > revision) {
      const row = rowOf(recording);
      this.#archive.indexer.note(id, () => row);
      await this.#archive.indexer.save();
      if (incoming !== known) this.#archive.emit("indexed", id);
    }
    this.#atHand.set(id, { incoming, usedAtMs: monotonicMs() });
    const kept = recording.copy?.kept ?? new Set();
    const asked = isResuming ? [...kept] : pieces.map(({ picture }) => picture);
    return { journalBytes: recording.journalBytes, kept: asked.filter((offset) => kept.has(offset)) };
  }

  /** Makes the folder for a copy that begins. Undefined if the centre has none, and the site must begin again. */
  async #locate(
    { recording: id, journalOffset, ageMs }: CopyRequest,
    journal: Buffer,
    site: string,
  ): Promise<Place | undefined> {
    const { disk, indexer } = this.#archive;
    const exists = (folder: string): Promise<unknown> => stat(folder).catch(ifMissing);
    if (journalOffset > 0 || journal.length === 0) {
      const row = await indexer.index.get(id);
      return row && (await exists(folderOf(disk.folder, placeOfRow(row)))) ? placeOfRow(row) : undefined;
    }
    const read = readHeader(journal);
    const [first] = read?.id === id ? readBlocks(journal, journalEntry, read.header.publicKey) : [];
    if (!read || !first?.isIntact)
      throw new UserError(
        "The journal does not begin with this recording's signed header. Is the centre's Vigia older than the site's?",
      );
    if (read.header.site !== site) throw notYours();
    const recording = new Recording(disk.folder, read.id, read.header);
    if (!(await exists(recording.folder))) await Incoming.create(disk, recording, firstLineOf(journal), ageMs);
    return recording.place;
  }
}

const notYours = (): UserError => new UserError("That recording is another site's.", "forbidden");

function inflate(bytes: Uint8Array): Buffer {
  try {
    return bytes.length > 0 ? inflateRawSync(bytes, { maxOutputLength: MAX_STEP_JOURNAL_BYTES }) : Buffer.alloc(0);
  } catch {
    throw new UserError("The journal's blocks are not DEFLATE data, or are over 1 MB.");
  }
}
