import { EventEmitter } from "node:events";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import type { Logger } from "pino";
import { RECORDING_ID } from "#lib/evidence/journal";
import { messageOf, UserError } from "#lib/platform/errors";
import { retry } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { Disk } from "./disk/disk.ts";
import { folderOf, ifMissing, listMarkers, type Marker, markerPath, PICTURES, type Place } from "./disk/layout.ts";
import { type Hold, readHold, readMarks, writeHold } from "./footage/marks.ts";
import { ReadError, readRecording } from "./footage/read.ts";
import type { Recording } from "./footage/recording.ts";
import type { Indexer } from "./index/indexer.ts";
import { placeOfRow, rowOf } from "./index/row.ts";
import type { Row } from "./index/tables.ts";
import { KeyedMutex } from "./keyed-mutex.ts";

/** `indexed` comes when a new recording has its row, and may come again. */
type Events = {
  grew: [Recording];
  indexed: [id: string];
  closed: [id: string];
  uncopied: [id: string];
  holds: [site: string];
};

/** The disk and its index, kept in step. The files change first, and are right whenever the two differ. */
export class Archive extends EventEmitter<Events> {
  readonly disk: Disk;
  readonly indexer: Indexer;
  readonly log: Logger;
  /** By recording, so that it is not deleted while it takes a hold or a piece of its copy. */
  readonly turns = new KeyedMutex();
  /** The latest failure to write footage, for the storage alarm. */
  trouble: { text: string; atMs: number } | undefined;
  /** Open segments that should end now, so that they can be deleted. */
  readonly toEnd = new Set<string>();
  /** Unfinished copies that were deleted for want of room, and when. Their sites would otherwise resend them at once. */
  readonly evicted = new Map<string, number>();
  /** Recordings whose hold the disk has refused so far. A full disk is when a hold matters most. */
  readonly unsavedHolds = new Set<string>();
  /** Recordings whose markers this process is seeing to. */
  readonly #open = new Set<string>();

  constructor(disk: Disk, indexer: Indexer, log: Logger) {
    super();
    this.disk = disk;
    this.indexer = indexer;
    this.log = log;
  }

  noteTrouble(text: string): void {
    this.trouble = { text, atMs: monotonicMs() };
  }

  /** The only way from an id in a request to a place on the disk. */
  async find(id: string): Promise<Row> {
    const row = RECORDING_ID.test(id) ? await this.indexer.index.get(id) : undefined;
    if (row) return row;
    throw new UserError("There is no such recording. It may have expired.", "not-found");
  }

  willOpen({ id }: Marker): void {
    this.#open.add(id);
  }

  /** Something that an operator waits for is indexed at once; the rest within a second. */
  grew(recording: Recording, isAwaited: boolean): void {
    this.indexer.note(recording.id, () => rowOf(recording, { isOpen: true }));
    if (isAwaited)
      this.indexer.save().then(
        () => this.emit("indexed", recording.id),
        () => undefined,
      );
    this.emit("grew", recording);
  }

  /** Indexes a recording for good, and then removes its marker. Without `recording`, from whatever its files hold. */
  async close(marker: Marker, recording?: Recording): Promise<void> {
    const { writes, folder: root } = this.disk;
    const found = recording ?? (await this.#salvage(marker));
    if (found) {
      const marks = await readMarks(found.folder);
      this.indexer.note(marker.id, () => rowOf(found, marks));
      await this.indexer.save();
    }
    await writes.remove(markerPath(root, marker)).catch(() => undefined);
    this.#open.delete(marker.id);
    this.toEnd.delete(marker.id);
    this.emit("closed", marker.id);
  }

  /** As `close`, trying until it works. If the process ends first, the marker brings the next one back to it. */
  async closeForSure(marker: Marker, signal: AbortSignal, recording?: Recording): Promise<void> {
    const close = (): Promise<void> => this.close(marker, recording);
    await close().catch(() => void retry(close, { signal }).catch(() => undefined));
  }

  /** As `close`, for a recording with nothing committed, which is not worth a second try: a dead disk makes two a second. */
  async closeEmpty(marker: Marker): Promise<void> {
    await this.close(marker).catch(() => this.#open.delete(marker.id));
  }

  /** Closes what an earlier process left open. */
  async recover(isOurs: (marker: Marker) => boolean, signal: AbortSignal): Promise<void> {
    const markers = await listMarkers(this.disk.folder).catch(() => []);
    const left = markers.filter((marker) => isOurs(marker) && !this.#open.has(marker.id));
    for (const marker of left) this.willOpen(marker);
    for (const marker of left) if (!signal.aborted) await this.closeForSure(marker, signal);
  }

  /** For one segment; `holdEvent` is for all of them. Undefined lifts the hold. */
  setHold(id: string, hold: Hold | undefined): Promise<Row> {
    return this.turns.take(id, async () => {
      const row = await this.find(id);
      await writeHold(this.disk.writes, folderOf(this.disk.folder, placeOfRow(row)), hold).catch((error: unknown) => {
        throw new UserError(`The hold was not saved: ${messageOf(error)}. Check the archive's disk.`, "unavailable");
      });
      await this.indexer.index.mark(id, { hold: hold ? JSON.stringify(hold) : null });
      return this.find(id);
    });
  }

  /** Deletes a recording's files, unless it is being written or is on hold. Its row is the caller's to remove. */
  erase(place: Place): Promise<boolean> {
    return this.turns.take(place.id, async () => {
      const folder = folderOf(this.disk.folder, place);
      if (this.#open.has(place.id) || this.unsavedHolds.has(place.id) || (await readHold(folder))) return false;
      await this.disk.writes.remove(folder);
      return true;
    });
  }

  async #salvage(marker: Marker): Promise<Recording | undefined> {
    const folder = folderOf(this.disk.folder, marker);
    const recording = await readRecording(this.disk.folder, marker).catch((error: unknown) => {
      // The marker stays for another try. Without it, the footage would never be indexed or copied.
      if (error instanceof ReadError) throw error;
      return undefined;
    });
    for (const fault of recording?.faults ?? []) this.log.error(`Recording ${marker.id}: ${fault}`);
    if (recording && recording.pictures.length > 0) return recording;
    const isEmpty = !(await stat(join(folder, PICTURES)).catch(ifMissing))?.size;
    if (isEmpty || recording?.faults.length === 0) await this.disk.writes.remove(folder).catch(() => undefined);
    else this.log.error(`Damaged footage is left in ${folder}: its journal cannot be read`);
    return undefined;
  }
}
