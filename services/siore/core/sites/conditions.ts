import type { Logger } from "pino";
import { UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { Delivery } from "#proto/uplink";
import type { Alarms } from "../alarms/alarms.ts";
import type { SiteRecords } from "./records.ts";
import { tidyCondition, tidyConditionId } from "./tidy-condition.ts";

const MAX_EVENTS_PER_DELIVERY = 1000;
const MARK_PATTERN = /^[\w-]{0,64}$/;
/** Room for weeks of backlog, but not for one site to keep the database to itself. */
const ALLOWANCE = { events: 20_000, eventsPerMs: 0.1 };
/** A heartbeat may have been overtaken by a delivery to another replica; two this far apart cannot both have been. */
const DOUBT_MS = 3000;

/** Takes one site's events into the alarm book, each once and in order. */
export class SiteConditions {
  readonly #site: string;
  readonly #alarms: Alarms;
  readonly #records: SiteRecords;
  readonly #log: Logger;
  #mark: string | undefined;
  #isCommitting = false;
  #allowance = { events: ALLOWANCE.events, atMs: monotonicMs() };
  #agreedOn: string | undefined;
  #doubtedSinceMs = new Map<string, number>();

  constructor(site: string, alarms: Alarms, records: SiteRecords, log: Logger) {
    this.#site = site;
    this.#alarms = alarms;
    this.#records = records;
    this.#log = log;
  }

  /** The last mark that is committed. A quiet site costs no query. */
  async mark(expected: string): Promise<string> {
    if (this.#mark !== expected) this.#mark = await this.#records.markOf(this.#site);
    return this.#mark;
  }

  /** Resolves to the last mark that is committed, which is another if this delivery would have left a gap. */
  async commit({ afterMark, conditions, lastMark }: Delivery): Promise<string> {
    if (conditions.length > MAX_EVENTS_PER_DELIVERY || !MARK_PATTERN.test(lastMark)) {
      throw new UserError(`A delivery holds up to ${MAX_EVENTS_PER_DELIVERY} events, and a short mark.`, "too-large");
    }
    if (this.#isCommitting || !this.#spend(conditions.length))
      throw new UserError("Send events more slowly.", "too-many");
    this.#isCommitting = true;
    try {
      const mark = await this.#records.markOf(this.#site);
      if (afterMark !== "" && afterMark !== mark) return mark;
      // The mark only after the events: a crash between the two costs a repeat, which the book ignores.
      await Promise.all(conditions.map((condition) => this.#alarms.book.report(this.#site, tidyCondition(condition))));
      await this.#records.setMark(this.#site, lastMark);
      this.#mark = lastMark;
      return lastMark;
    } finally {
      this.#isCommitting = false;
    }
  }

  /** Ends what stands here but not at the site, which has lost its store. Call only when all its events are in. */
  async reconcile(mark: string, standingIds: string[]): Promise<void> {
    const subject = `${mark} ${standingIds}`;
    if (subject === this.#agreedOn) return;
    const stated = new Set(standingIds.map(tidyConditionId));
    const standing = await this.#alarms.search.standingConditions(this.#site);
    const strays = standing.filter(({ id, kind }) => kind !== "site-offline" && !stated.has(id));
    const nowMs = monotonicMs();
    this.#doubtedSinceMs = new Map(strays.map(({ id }) => [id, this.#doubtedSinceMs.get(id) ?? nowMs]));
    this.#agreedOn = strays.length === 0 ? subject : undefined;
    for (const stray of strays) {
      if (nowMs - (this.#doubtedSinceMs.get(stray.id) ?? nowMs) < DOUBT_MS) continue;
      this.#log.warn(`Ended ${stray.kind} of ${stray.source} at site ${this.#site}, which no longer knows of it`);
      await this.#alarms.book.clearCondition(this.#site, stray);
    }
  }

  #spend(events: number): boolean {
    const atMs = monotonicMs();
    const earned = (atMs - this.#allowance.atMs) * ALLOWANCE.eventsPerMs;
    const left = Math.min(ALLOWANCE.events, this.#allowance.events + earned) - Math.max(1, events);
    if (left >= 0) this.#allowance = { events: left, atMs };
    return left >= 0;
  }
}
