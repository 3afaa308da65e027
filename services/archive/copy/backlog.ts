import { messageOf } from "#lib/errors";
import { monotonicMs } from "#lib/time/clock";
import type { Archive } from "../archive.ts";
import { markCopied } from "../footage/marks.ts";
import { readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { placeOfRow } from "../index/row.ts";
import { Outgoing } from "./outgoing.ts";
import { firstStage, Stage } from "./plan.ts";

const CLOSED_AT_HAND = 4;
const SET_ASIDE_MS = 3_600_000;

/** `stage` is the one that the index has; an open recording has none there that counts. */
type Entry = { outgoing: Outgoing; isOpen: boolean; stage: number; servedAtMs: number };

/** All that the centre still lacks. However long that is, only the open recordings and the most urgent few are in memory. */
export class Backlog {
  readonly #archive: Archive;
  readonly #lastStage: Stage;
  readonly #entries = new Map<string, Entry>();
  readonly #setAsideUntilMs = new Map<string, number>();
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
    this.#setAsideUntilMs.delete(id);
    this.#isStale = true;
  }

  /** Has the next `pick` look in the index again. */
  review(): void {
    this.#isStale = true;
  }

  setAside(id: string, cause: unknown): void {
    this.#archive.log.error(
      `Recording ${id} cannot be copied, and will be tried again in an hour: ${messageOf(cause)}`,
    );
    this.#setAsideUntilMs.set(id, monotonicMs() + SET_ASIDE_MS);
    this.#entries.delete(id);
    this.#isStale = true;
  }

  /** The most urgent stage first; within it, a picture that is half sent, and then each recording in turn. */
  async pick(): Promise<Outgoing | undefined> {
    // What is being recorded now must leave even while the index is out of use.
    await this.#catchUp().catch(() => this.review());
    const ranked = [...this.#entries.values()].flatMap((entry) => {
      const next = this.#setAsideUntilMs.has(entry.outgoing.recording.id) ? undefined : entry.outgoing.next();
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
    const aside = this.#setAsideUntilMs;
    for (const [id, untilMs] of aside) if (untilMs < monotonicMs()) aside.delete(id);
    const waiting = await indexer.index.toCopy(this.#lastStage, CLOSED_AT_HAND + aside.size);
    const rows = waiting.filter(({ id }) => !aside.has(id)).slice(0, CLOSED_AT_HAND);
    for (const [id, { isOpen }] of this.#entries)
      if (!isOpen && !rows.some((row) => row.id === id)) this.#entries.delete(id);
    for (const row of rows) {
      if (this.#entries.has(row.id)) continue;
      await readRecording(disk.folder, placeOfRow(row)).then(
        (recording) => this.#add(recording, false, row.copy_stage),
        (error: unknown) => this.setAside(row.id, error),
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
