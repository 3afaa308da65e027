import type { Cause } from "#lib/evidence/journal";
import { messageOf } from "#lib/platform/errors";
import { backoffMs } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { Archive } from "../archive.ts";
import { markCopied } from "../footage/marks.ts";
import { readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { placeOfRow } from "../index/row.ts";
import { Outgoing } from "./outgoing.ts";
import { firstStage, Stage } from "./plan.ts";

const CLOSED_AT_HAND = 4;
const FIRST_RETRY_MS = 250;
/** A recording that fails is tried again after twice as long each time, up to these. */
const MAX_RETRY_MS = { open: 2000, event: 30_000, continuous: 600_000 };

/** `stage` is the one that the index has; an open recording has none there that counts. */
type Entry = { outgoing: Outgoing; isOpen: boolean; stage: number; servedAtMs: number };

/** All that the centre still lacks. However long that is, only the open recordings and the most urgent few are in memory. */
export class UploadQueue {
  readonly #archive: Archive;
  readonly #lastStage: Stage;
  readonly #entries = new Map<string, Entry>();
  readonly #failing = new Map<string, { failures: number; retryAtMs: number }>();
  #retryAtMs = Number.POSITIVE_INFINITY;
  #isStale = true;

  constructor(archive: Archive, includesContinuous: boolean) {
    this.#archive = archive;
    this.#lastStage = includesContinuous ? Stage.Continuous : Stage.Rest;
  }

  grew(recording: Recording): void {
    const stage = firstStage(recording.header.cause);
    if (this.#entries.get(recording.id)?.isOpen || stage > this.#lastStage) return;
    this.#add(recording, true, stage);
  }

  closed(id: string): void {
    const entry = this.#entries.get(id);
    if (entry) entry.isOpen = false;
    this.#isStale = true;
  }

  /** It begins again, by asking what the centre has. */
  forget(id: string): void {
    this.#entries.delete(id);
    this.#failing.delete(id);
    this.#isStale = true;
  }

  /** Has the next `pick` look in the index again. */
  review(): void {
    this.#isStale = true;
  }

  /** Lets the others go ahead of it for a while. */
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

  /** Until the next try of a recording that failed. */
  get retryInMs(): number {
    return Math.max(0, this.#retryAtMs - monotonicMs());
  }

  #isWaiting(id: string): boolean {
    return (this.#failing.get(id)?.retryAtMs ?? 0) > monotonicMs();
  }

  /** The most urgent stage first; within it, a picture that is half sent, and then each recording in turn. */
  async pick(): Promise<Outgoing | undefined> {
    const nowMs = monotonicMs();
    if (this.#retryAtMs <= nowMs) this.review();
    // What is being recorded now must leave even while the index is out of use.
    await this.#catchUp().catch(() => this.review());
    this.#retryAtMs = Number.POSITIVE_INFINITY;
    for (const [id, { retryAtMs }] of this.#failing) {
      if (retryAtMs > nowMs) this.#retryAtMs = Math.min(this.#retryAtMs, retryAtMs);
      // It has been deleted, or is far down the queue.
      else if (nowMs - retryAtMs > MAX_RETRY_MS.continuous) this.#failing.delete(id);
    }
    const ranked = [...this.#entries.values()].flatMap((entry) => {
      const next = this.#isWaiting(entry.outgoing.recording.id) ? undefined : entry.outgoing.next();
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

  async #catchUp(): Promise<void> {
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
      const stage = entry.isOpen ? entry.stage : (entry.outgoing.next()?.stage ?? Stage.Done);
      if (stage <= entry.stage) continue;
      if (stage === Stage.Done) await markCopied(disk.writes, entry.outgoing.recording.folder).catch(() => undefined);
      await indexer.index.mark(id, { copy_stage: stage });
      entry.stage = stage;
      this.#isStale = true;
    }
  }

  async #refill(): Promise<void> {
    const { disk, indexer } = this.#archive;
    const aside = new Set([...this.#failing.keys()].filter((id) => this.#isWaiting(id)));
    const waiting = await indexer.index.toCopy(this.#lastStage, CLOSED_AT_HAND + aside.size);
    const rows = waiting.filter(({ id }) => !aside.has(id)).slice(0, CLOSED_AT_HAND);
    // A few that failed stay at hand, and so remember which of their pictures cannot be read.
    const failed = waiting.filter(({ id }) => aside.has(id)).slice(0, CLOSED_AT_HAND);
    for (const [id, { isOpen }] of this.#entries)
      if (!isOpen && ![...rows, ...failed].some((row) => row.id === id)) this.#entries.delete(id);
    for (const row of rows) {
      if (this.#entries.has(row.id)) continue;
      await readRecording(disk.folder, placeOfRow(row)).then(
        (recording) => this.#add(recording, false, row.copy_stage),
        (error: unknown) => this.failed(row.id, row.cause, error),
      );
    }
  }

  #add(recording: Recording, isOpen: boolean, stage: number): void {
    const outgoing = new Outgoing(recording, ({ file }) =>
      this.#archive.log.error(`Recording ${recording.id}: ${file} is damaged, and is not copied`),
    );
    this.#entries.set(recording.id, { outgoing, isOpen, stage, servedAtMs: 0 });
  }
}
