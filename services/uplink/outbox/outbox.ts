import { randomBytes } from "node:crypto";
import { eventIdOf, isStanding, isUpdate, MAX_STREAM_EVENTS_PER_SOURCE, sourceKeyOf } from "#lib/site/condition-stream";
import type { Condition } from "#proto/condition";
import type { SkewStamp } from "../centre-clock.ts";
import type { OutboxEntry } from "./outbox-file.ts";

// This is more than the stream keeps, so that whatever the stream replays is recognised as a duplicate. Delivered
// events stay too, for a centre that is restored from a backup.
const MAX_EVENTS_PER_SOURCE = 2 * MAX_STREAM_EVENTS_PER_SOURCE;

/** Stands in for a clear that was lost. It is dated when the next condition of the same source was raised. */
const syntheticClear = (earlier: Condition, { raisedAtMs, isCentreTime }: Condition): Condition => ({
  ...earlier,
  raisedAtMs: Math.min(earlier.raisedAtMs, raisedAtMs),
  clearedAtMs: raisedAtMs,
  isCentreTime,
});

/**
 * A store-and-forward outbox: a site's events in delivery order. This is where a site deduplicates conditions, by event
 * id. Each entry has a random mark, which serves as the centre's cursor.
 */
export class Outbox {
  #entries: OutboxEntry[] = [];
  readonly #eventIds = new Set<string>();
  readonly #standing = new Map<string, Condition>();
  /** How many entries, from the first, the centre has committed. */
  #delivered = 0;
  #isCentreMarkUnknown = false;

  constructor(entries: OutboxEntry[] = []) {
    for (const entry of entries) this.#push(entry);
  }

  /** The same array, growing, until `trim` drops something. */
  get entries(): readonly OutboxEntry[] {
    return this.#entries;
  }

  get lastMark(): string {
    return this.#entries.at(-1)?.mark ?? "";
  }

  get backlog(): number {
    return this.#entries.length - this.#delivered;
  }

  get standing(): Condition[] {
    return [...this.#standing.values()];
  }

  /**
   * Returns false for a duplicate. It synthesises any raise or clear that a lost store has left out, so that every
   * raise is followed by exactly one clear.
   */
  add(condition: Condition, stamp: SkewStamp): boolean {
    if (this.#eventIds.has(eventIdOf(condition))) return false;
    const earlier = this.#standing.get(sourceKeyOf(condition));
    if (earlier?.id !== condition.id) {
      if (!isStanding(condition) || isUpdate(condition))
        this.add({ ...condition, clearedAtMs: undefined, revision: undefined }, stamp);
      else if (earlier) this.add(syntheticClear(earlier, condition), stamp);
    }
    if (isUpdate(condition) && !this.#isNewer(condition)) return false;
    this.#push({ mark: randomBytes(8).toString("base64url"), condition, stamp });
    return true;
  }

  /** Moves the cursor to the centre's mark, even backwards. If the mark is unknown here, everything is sent again. */
  confirm(mark: string): void {
    this.#delivered = this.#entries.findLastIndex((entry) => entry.mark === mark) + 1;
    this.#isCentreMarkUnknown = mark !== "" && this.#delivered === 0;
  }

  /** Returns the next delivery. Even an empty outbox sends one to a centre whose mark belongs to an earlier outbox. */
  next(limit: number): { afterMark: string; entries: OutboxEntry[]; lastMark: string } | undefined {
    if (this.backlog === 0 && !this.#isCentreMarkUnknown) return undefined;
    const entries: OutboxEntry[] = [];
    let lastMark = "";
    for (let index = this.#delivered; entries.length < limit; index++) {
      const entry = this.#entries[index];
      if (!entry) break;
      // Texts that were replaced while the link was down would only delay the alarms behind them.
      if (!this.#isSuperseded(entry.condition)) entries.push(entry);
      lastMark = entry.mark;
    }
    return { afterMark: this.#entries[this.#delivered - 1]?.mark ?? "", entries, lastMark };
  }

  /** Forgets each source's oldest events, once they are delivered. */
  trim(): void {
    const laterCounts = new Map<string, number>();
    const kept = this.#entries.toReversed().filter(({ condition }, fromEnd) => {
      const later = laterCounts.get(sourceKeyOf(condition)) ?? 0;
      laterCounts.set(sourceKeyOf(condition), later + 1);
      const isKept = later < MAX_EVENTS_PER_SOURCE || fromEnd <= this.backlog;
      if (!isKept) this.#eventIds.delete(eventIdOf(condition));
      return isKept;
    });
    if (kept.length === this.#entries.length) return;
    this.#delivered -= this.#entries.length - kept.length;
    this.#entries = kept.reverse();
  }

  #isSuperseded(event: Condition): boolean {
    return isUpdate(event) && this.#eventIds.has(eventIdOf({ ...event, revision: (event.revision ?? 0) + 1 }));
  }

  /** An update that comes late must bring back neither an older text nor a condition that has ended. */
  #isNewer(update: Condition): boolean {
    const standing = this.#standing.get(sourceKeyOf(update));
    return standing?.id === update.id && (standing.revision ?? 0) < (update.revision ?? 0);
  }

  #push(entry: OutboxEntry): void {
    const { condition } = entry;
    const key = sourceKeyOf(condition);
    this.#entries.push(entry);
    this.#eventIds.add(eventIdOf(condition));
    if (isStanding(condition)) this.#standing.set(key, condition);
    else if (this.#standing.get(key)?.id === condition.id) this.#standing.delete(key);
  }
}
