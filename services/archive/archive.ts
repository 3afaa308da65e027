import { EventEmitter } from "node:events";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import type { Logger } from "pino";
import { RECORDING_ID } from "#lib/evidence/journal";
import { ifMissing } from "#lib/platform/durable-files";
import { messageOf, UserError } from "#lib/platform/errors";
import { retry } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { Disk } from "./disk/disk.ts";
import { folderOf, listMarkers, markerPath, type OpenMarker, PICTURES, type RecordingRef } from "./disk/layout.ts";
import { ReadError, readRecording } from "./footage/read.ts";
import type { Recording } from "./footage/recording.ts";
import { type Hold, readHold, readSidecars, writeHold } from "./footage/sidecars.ts";
import type { Indexer } from "./index/indexer.ts";
import { refOfRow, rowOf } from "./index/row.ts";
import type { RecordingRow } from "./index/tables.ts";
import { KeyedMutex } from "./keyed-mutex.ts";

/** `indexed` is emitted when a new recording has its row, and may be emitted again. */
type Events = {
  appended: [Recording];
  indexed: [id: string];
  closed: [id: string];
  copyReset: [id: string];
  holdsChanged: [site: string];
};

/** Keeps the disk and its index consistent. The files are the source of truth, so they always change first. */
export class Archive extends EventEmitter<Events> {
  readonly disk: Disk;
  readonly indexer: Indexer;
  readonly log: Logger;
  /** Locked by recording id, so that a recording is not deleted while a hold or a copy step is being written to it. */
  readonly locks = new KeyedMutex();
  /** The latest failure to write footage, for the storage alarm. */
  writeFault: { text: string; atMs: number } | undefined;
  /** Open segments that retention wants ended now, so that it can delete them. */
  readonly segmentsToEnd = new Set<string>();
  /** Unfinished copies that were evicted to free space, and when. Their sites would otherwise resend them at once. */
  readonly evicted = new Map<string, number>();
  /**
   * Recordings whose hold could not be written yet. They are protected from memory, as a full disk is when it matters.
   */
  readonly unsavedHolds = new Set<string>();
  /** Recordings that this process is writing or recovering. */
  readonly #open = new Set<string>();

  constructor(disk: Disk, indexer: Indexer, log: Logger) {
    super();
    this.disk = disk;
    this.indexer = indexer;
    this.log = log;
  }

  reportWriteFault(text: string): void {
    this.writeFault = { text, atMs: monotonicMs() };
  }

  /**
   * Validates an id from a request. Paths are built only from the row that this returns, which prevents path traversal.
   */
  async find(id: string): Promise<RecordingRow> {
    const row = RECORDING_ID.test(id) ? await this.indexer.index.get(id) : undefined;
    if (row) return row;
    throw new UserError("There is no such recording. It may have expired.", "not-found");
  }

  registerOpen({ id }: OpenMarker): void {
    this.#open.add(id);
  }

  /** Call this after each commit. The row is indexed at once if it is urgent, and otherwise within a second. */
  noteAppend(recording: Recording, isUrgent: boolean): void {
    this.indexer.enqueue(recording.id, () => rowOf(recording, { isOpen: true }));
    if (isUrgent)
      this.indexer.flush().then(
        () => this.emit("indexed", recording.id),
        () => undefined,
      );
    this.emit("appended", recording);
  }

  /** Commits a recording's final row, then removes its marker. Without `recording`, the row is built from the files. */
  async close(marker: OpenMarker, recording?: Recording): Promise<void> {
    const { writes, folder: root } = this.disk;
    const found = recording ?? (await this.#readInterrupted(marker));
    if (found) {
      const sidecars = await readSidecars(found.folder);
      this.indexer.enqueue(marker.id, () => rowOf(found, sidecars));
      await this.indexer.flush();
    }
    await writes.remove(markerPath(root, marker)).catch(() => undefined);
    this.#open.delete(marker.id);
    this.segmentsToEnd.delete(marker.id);
    this.emit("closed", marker.id);
  }

  /** Retries `close` in the background. If the process ends first, the next one finds the marker and tries again. */
  async closeWithRetry(marker: OpenMarker, signal: AbortSignal, recording?: Recording): Promise<void> {
    const close = (): Promise<void> => this.close(marker, recording);
    await close().catch(() => void retry(close, { signal }).catch(() => undefined));
  }

  /** Closes a recording with nothing committed. It never retries, because a dead disk leaves two of these a second. */
  async closeEmpty(marker: OpenMarker): Promise<void> {
    await this.close(marker).catch(() => this.#open.delete(marker.id));
  }

  /** Crash recovery: closes the recordings that an earlier process left open. */
  async recover(isOurs: (marker: OpenMarker) => boolean, signal: AbortSignal): Promise<void> {
    const markers = await listMarkers(this.disk.folder).catch(() => []);
    const left = markers.filter((marker) => isOurs(marker) && !this.#open.has(marker.id));
    for (const marker of left) this.registerOpen(marker);
    for (const marker of left) if (!signal.aborted) await this.closeWithRetry(marker, signal);
  }

  /** Sets the hold of one segment, or lifts it if `hold` is undefined. `holdEvent` does so for a whole event. */
  setHold(id: string, hold: Hold | undefined): Promise<RecordingRow> {
    return this.locks.runExclusive(id, async () => {
      const row = await this.find(id);
      await writeHold(this.disk.writes, folderOf(this.disk.folder, refOfRow(row)), hold).catch((error: unknown) => {
        throw new UserError(`The hold was not saved: ${messageOf(error)}. Check the archive's disk.`, "unavailable");
      });
      await this.indexer.index.update(id, { hold: hold ? JSON.stringify(hold) : null });
      return this.find(id);
    });
  }

  /** Deletes a recording's files, unless it is being written or is on hold. The caller removes its row. */
  erase(ref: RecordingRef): Promise<boolean> {
    return this.locks.runExclusive(ref.id, async () => {
      const folder = folderOf(this.disk.folder, ref);
      if (this.#open.has(ref.id) || this.unsavedHolds.has(ref.id) || (await readHold(folder))) return false;
      await this.disk.writes.remove(folder);
      return true;
    });
  }

  async #readInterrupted(marker: OpenMarker): Promise<Recording | undefined> {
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
