import type { Cause } from "#lib/evidence/journal";
import { messageOf } from "#lib/platform/errors";
import { backoffMs } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { Archive } from "../archive.ts";
import { readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { markCopied } from "../footage/sidecars.ts";
import { refOfRow } from "../index/row.ts";
import { OutgoingCopy } from "./outgoing.ts";
import { awaitsKeyPicture, CopyStage, firstStage } from "./upload-order.ts";

const MAX_CLOSED_LOADED = 4;
const FIRST_RETRY_MS = 250;
/** A recording that fails is retried with exponential backoff, up to these delays. */
const MAX_RETRY_MS = { open: 2000, event: 30_000, continuous: 600_000 };

/** `stage` is the one stored in the index. It is not updated while the recording is open. */
type Entry = { outgoing: OutgoingCopy; isOpen: boolean; stage: number; servedAtMs: number };

/**
 * The priority queue of recordings that the centre still lacks. The queue itself lives in the index, so only the open
 * recordings and the most urgent few are in memory.
 */
export class UploadQueue {
  readonly #archive: Archive;
  readonly #lastStage: CopyStage;
  readonly #entries = new Map<string, Entry>();
  readonly #failing = new Map<string, { failures: number; retryAtMs: number }>();
  #retryAtMs = Number.POSITIVE_INFINITY;
  #isStale = true;

  constructor(archive: Archive, includesContinuous: boolean) {
    this.#archive = archive;
    this.#lastStage = includesContinuous ? CopyStage.Continuous : CopyStage.Frames;
  }

  trackOpen(recording: Recording): void {
    const stage = firstStage(recording.header.cause);
    if (this.#entries.get(recording.id)?.isOpen || stage > this.#lastStage) return;
    this.#add(recording, true, stage);
  }

  closed(id: string): void {
    const entry = this.#entries.get(id);
    if (entry) entry.isOpen = false;
    this.#isStale = true;
  }

  /** Restarts a recording's upload, beginning by asking what the centre has. */
  reset(id: string): void {
    this.#entries.delete(id);
    this.#failing.delete(id);
    this.#isStale = true;
  }

  /** Makes the next `pick` query the index again. */
  invalidate(): void {
    this.#isStale = true;
  }

  /** Backs the recording off, so that the others go first for a while. */
  failed(id: string, cause: Cause, error: unknown): void {
    const failures = this.#failing.get(id)?.failures ?? 0;
    if (failures === 0)
      this.#archive.log.error(`Recording ${id} cannot be copied, and will be tried again: ${messageOf(error)}`);
    const kind = cause === "continuous" ? cause : this.#entries.get(id)?.isOpen ? "open" : "event";
    const delayMs = backoffMs(failures, { firstMs: FIRST_RETRY_MS, maxMs: MAX_RETRY_MS[kind] });
    this.#failing.set(id, { failures: failures + 1, retryAtMs: monotonicMs() + delayMs });
    this.#isStale = true;
  }

  succeeded(id: string): void {
    this.#failing.delete(id);
  }

  /** The time until the earliest retry of a recording that failed. */
  get retryInMs(): number {
    return Math.max(0, this.#retryAtMs - monotonicMs());
  }

  #isBackedOff(id: string): boolean {
    return (this.#failing.get(id)?.retryAtMs ?? 0) > monotonicMs();
  }

  /** Picks by stage; then open recordings first, then a picture that is half sent, and then round-robin. */
  async pick(): Promise<OutgoingCopy | undefined> {
    const nowMs = monotonicMs();
    if (this.#retryAtMs <= nowMs) this.invalidate();
    // Open recordings must be uploaded even while the index is unavailable.
    await this.#syncWithIndex().catch(() => this.invalidate());
    this.#retryAtMs = Number.POSITIVE_INFINITY;
    for (const [id, { retryAtMs }] of this.#failing) {
      if (retryAtMs > nowMs) this.#retryAtMs = Math.min(this.#retryAtMs, retryAtMs);
      // It has been deleted, or is far down the queue.
      else if (nowMs - retryAtMs > MAX_RETRY_MS.continuous) this.#failing.delete(id);
    }
    const ranked = [...this.#entries.values()].flatMap((entry) => {
      const { recording } = entry.outgoing;
      const next =
        this.#isBackedOff(recording.id) || (entry.isOpen && awaitsKeyPicture(recording))
          ? undefined
          : entry.outgoing.next();
      return next ? [{ entry, ...next }] : [];
    });
    const [first] = ranked.sort(
      (a, b) =>
        a.stage - b.stage ||
        Number(b.entry.isOpen) - Number(a.entry.isOpen) ||
        Number(b.isBegun) - Number(a.isBegun) ||
        a.entry.servedAtMs - b.entry.servedAtMs,
    );
    if (first) first.entry.servedAtMs = monotonicMs();
    return first?.entry.outgoing;
  }

  async #syncWithIndex(): Promise<void> {
    await this.#saveStages();
    while (this.#isStale) {
      this.#isStale = false;
      await this.#refill();
      await this.#saveStages();
    }
  }

  async #saveStages(): Promise<void> {
    const { disk, indexer } = this.#archive;
    for (const [id, entry] of this.#entries) {
      const stage = entry.isOpen ? entry.stage : (entry.outgoing.next()?.stage ?? CopyStage.Done);
      if (stage <= entry.stage) continue;
      if (stage === CopyStage.Done)
        await markCopied(disk.writes, entry.outgoing.recording.folder).catch(() => undefined);
      await indexer.index.update(id, { copy_stage: stage });
      entry.stage = stage;
      this.#isStale = true;
    }
  }

  async #refill(): Promise<void> {
    const { disk, indexer } = this.#archive;
    const backedOff = new Set([...this.#failing.keys()].filter((id) => this.#isBackedOff(id)));
    const waiting = await indexer.index.toCopy(this.#lastStage, MAX_CLOSED_LOADED + backedOff.size);
    const rows = waiting.filter(({ id }) => !backedOff.has(id)).slice(0, MAX_CLOSED_LOADED);
    // A few failed recordings stay loaded, so that they remember which of their pictures cannot be read.
    const failed = waiting.filter(({ id }) => backedOff.has(id)).slice(0, MAX_CLOSED_LOADED);
    for (const [id, { isOpen }] of this.#entries)
      if (!isOpen && ![...rows, ...failed].some((row) => row.id === id)) this.#entries.delete(id);
    for (const row of rows) {
      if (this.#entries.has(row.id)) continue;
      await readRecording(disk.folder, refOfRow(row)).then(
        (recording) => this.#add(recording, false, row.copy_stage),
        (error: unknown) => this.failed(row.id, row.cause, error),
      );
    }
  }

  #add(recording: Recording, isOpen: boolean, stage: number): void {
    const outgoing = new OutgoingCopy(recording, ({ file }) =>
      this.#archive.log.error(`Recording ${recording.id}: ${file} is damaged, and is not copied`),
    );
    this.#entries.set(recording.id, { outgoing, isOpen, stage, servedAtMs: 0 });
  }
}
