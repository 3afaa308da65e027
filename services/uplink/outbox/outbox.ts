import { randomBytes } from "node:crypto";
import { EVENTS_KEPT_PER_SOURCE, eventIdOf, isStanding, sourceKeyOf } from "#lib/site/condition-stream";
import type { Condition } from "#proto/condition";
import type { Stamp } from "../clock.ts";
import type { Entry } from "./journal.ts";

// More than the stream keeps, so that whatever the stream replays is known here. What was delivered
// stays too, for a centre that is restored from a backup.
const KEPT_PER_SOURCE = 2 * EVENTS_KEPT_PER_SOURCE;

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
    if (!isStanding(condition)) this.add({ ...condition, clearedAtMs: undefined }, stamp);
    else if (earlier) this.add({ ...earlier, clearedAtMs: Math.max(earlier.raisedAtMs, condition.raisedAtMs) }, stamp);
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
    const entries = this.#entries.slice(this.#delivered, this.#delivered + limit);
    return { afterMark: this.#entries[this.#delivered - 1]?.mark ?? "", entries, lastMark: entries.at(-1)?.mark ?? "" };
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

  #push(entry: Entry): void {
    const { condition } = entry;
    const key = sourceKeyOf(condition);
    this.#entries.push(entry);
    this.#eventIds.add(eventIdOf(condition));
    if (isStanding(condition)) this.#standing.set(key, condition);
    else if (this.#standing.get(key)?.id === condition.id) this.#standing.delete(key);
  }
}
