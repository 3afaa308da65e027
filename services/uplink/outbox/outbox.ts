import { randomBytes } from "node:crypto";
import { EVENTS_KEPT_PER_SOURCE, eventIdOf, isStanding, isUpdate, sourceKeyOf } from "#lib/site/condition-stream";
import type { Condition } from "#proto/condition";
import type { Stamp } from "../centre-clock.ts";
import type { Entry } from "./outbox-file.ts";

// More than the stream keeps, so that whatever the stream replays is known here. What was delivered
// stays too, for a centre that is restored from a backup.
const KEPT_PER_SOURCE = 2 * EVENTS_KEPT_PER_SOURCE;

/** The end of a condition whose own was lost: when the next one of its source began. */
const endedBy = (earlier: Condition, { raisedAtMs, isCentreTime }: Condition): Condition => ({
  ...earlier,
  raisedAtMs: Math.min(earlier.raisedAtMs, raisedAtMs),
  clearedAtMs: raisedAtMs,
  isCentreTime,
});

/** A site's events in the order in which the centre is to have them, each once. */
export class Outbox {
  #entries: Entry[] = [];
  readonly #eventIds = new Set<string>();
  readonly #standing = new Map<string, Condition>();
  /** How many entries, from the first, the centre has committed. */
  #delivered = 0;
  #isCentreElsewhere = false;

  constructor(entries: Entry[] = []) {
    for (const entry of entries) this.#push(entry);
  }

  /** The same array, growing, until `trim` drops something. */
  get entries(): readonly Entry[] {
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

  /** Returns false for a repeat. Fills in what a lost store has left out, so that every raise has one clear after it. */
  add(condition: Condition, stamp: Stamp): boolean {
    if (this.#eventIds.has(eventIdOf(condition))) return false;
    const earlier = this.#standing.get(sourceKeyOf(condition));
    if (earlier?.id !== condition.id) {
      if (!isStanding(condition) || isUpdate(condition))
        this.add({ ...condition, clearedAtMs: undefined, revision: undefined }, stamp);
      else if (earlier) this.add(endedBy(earlier, condition), stamp);
    }
    if (isUpdate(condition) && !this.#isNews(condition)) return false;
    this.#push({ mark: randomBytes(8).toString("base64url"), condition, stamp });
    return true;
  }

  /** The centre's word is final, even when it goes back. With a mark that is not here, it is sent everything. */
  confirm(mark: string): void {
    this.#delivered = this.#entries.findLastIndex((entry) => entry.mark === mark) + 1;
    this.#isCentreElsewhere = mark !== "" && this.#delivered === 0;
  }

  /** What to deliver now. Even an empty outbox has to tell a centre that remembers another. */
  next(limit: number): { afterMark: string; entries: Entry[]; lastMark: string } | undefined {
    if (this.backlog === 0 && !this.#isCentreElsewhere) return undefined;
    const entries: Entry[] = [];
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
      const isKept = later < KEPT_PER_SOURCE || fromEnd <= this.backlog;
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
  #isNews(update: Condition): boolean {
    const standing = this.#standing.get(sourceKeyOf(update));
    return standing?.id === update.id && (standing.revision ?? 0) < (update.revision ?? 0);
  }

  #push(entry: Entry): void {
    const { condition } = entry;
    const key = sourceKeyOf(condition);
    this.#entries.push(entry);
    this.#eventIds.add(eventIdOf(condition));
    if (isStanding(condition)) this.#standing.set(key, condition);
    else if (this.#standing.get(key)?.id === condition.id) this.#standing.delete(key);
  }
}
