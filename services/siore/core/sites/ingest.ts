// Site ingest: the centre's end of every site's uplink. It receives conditions and heartbeats.
import type { Logger } from "pino";
import { deliver, heartbeat } from "#lib/contracts/subjects/site";
import { type Address, topic } from "#lib/platform/bus/subject";
import { messageOf, UserError } from "#lib/platform/errors";
import type { Service } from "#lib/platform/service/service";
import { monotonicMs } from "#lib/platform/time";
import type { Delivery, Heartbeat, HeartbeatReply } from "#proto/uplink";
import type { Alarms } from "../alarms/alarm-service.ts";
import type { ReadingHistory } from "../telemetry/history.ts";
import type { SiteRecords } from "./records.ts";
import type { SiteRegistry } from "./registry.ts";
import { sanitiseCondition, sanitiseConditionId, sanitiseState, sanitiseTelemetry } from "./sanitise.ts";
import type { SiteEntry } from "./site-entry.ts";

const MAX_EVENTS_PER_DELIVERY = 1000;
const MARK_PATTERN = /^[\w-]{0,64}$/;
/**
 * A token bucket for each site. It has room for weeks of backlog, but does not let one site monopolise the database.
 */
const TOKEN_BUCKET = { events: 20_000, eventsPerMs: 0.1 };
/** A delivery to another replica may overtake one heartbeat, but not two that are this far apart. */
const ORPHAN_GRACE_MS = 3000;

/**
 * Stores one site's events in order. Delivery is at-least-once: a delivery is acknowledged with its mark only after it
 * is on the disk, and AlarmService drops the repeats.
 */
class ConditionIngest {
  readonly #site: string;
  readonly #alarms: Alarms;
  readonly #records: SiteRecords;
  readonly #log: Logger;
  #mark: string | undefined;
  #isCommitting = false;
  #tokens = { events: TOKEN_BUCKET.events, atMs: monotonicMs() };
  #lastReconciled: string | undefined;
  #orphanedSinceMs = new Map<string, number>();

  constructor(site: string, alarms: Alarms, records: SiteRecords, log: Logger) {
    this.#site = site;
    this.#alarms = alarms;
    this.#records = records;
    this.#log = log;
  }

  /** Resolves to the last committed mark, which is a position in the site's outbox. A quiet site costs no query. */
  async mark(expected: string): Promise<string> {
    if (this.#mark !== expected) this.#mark = await this.#records.markOf(this.#site);
    return this.#mark;
  }

  /** Resolves to the last mark that is committed, which is another if this delivery would have left a gap. */
  async commit({ afterMark, conditions, lastMark }: Delivery): Promise<string> {
    if (conditions.length > MAX_EVENTS_PER_DELIVERY || !MARK_PATTERN.test(lastMark)) {
      throw new UserError(`A delivery holds up to ${MAX_EVENTS_PER_DELIVERY} events, and a short mark.`, "too-large");
    }
    if (this.#isCommitting || !this.#takeTokens(conditions.length))
      throw new UserError("Send events more slowly.", "too-many");
    this.#isCommitting = true;
    try {
      const mark = await this.#records.markOf(this.#site);
      if (afterMark !== "" && afterMark !== mark) return mark;
      // The mark is saved after the events. A crash between the two causes a repeat, which is deduplicated.
      await Promise.all(
        conditions.map((condition) => this.#alarms.service.report(this.#site, sanitiseCondition(condition))),
      );
      await this.#records.setMark(this.#site, lastMark);
      this.#mark = lastMark;
      return lastMark;
    } finally {
      this.#isCommitting = false;
    }
  }

  /**
   * Reconciliation: ends the conditions that stand here but are missing from the site's heartbeat, because the site has
   * lost its store. Call it only when all of the site's events have arrived.
   */
  async reconcile(mark: string, standingIds: string[]): Promise<void> {
    const subject = `${mark} ${standingIds}`;
    if (subject === this.#lastReconciled) return;
    const stated = new Set(standingIds.map(sanitiseConditionId));
    const standing = await this.#alarms.search.standingConditions(this.#site);
    const orphans = standing.filter(({ id, kind }) => kind !== "site-offline" && !stated.has(id));
    const nowMs = monotonicMs();
    this.#orphanedSinceMs = new Map(orphans.map(({ id }) => [id, this.#orphanedSinceMs.get(id) ?? nowMs]));
    this.#lastReconciled = orphans.length === 0 ? subject : undefined;
    for (const orphan of orphans) {
      if (nowMs - (this.#orphanedSinceMs.get(orphan.id) ?? nowMs) < ORPHAN_GRACE_MS) continue;
      this.#log.warn(`Ended ${orphan.kind} of ${orphan.source} at site ${this.#site}, which no longer knows of it`);
      await this.#alarms.service.clearCondition(this.#site, orphan);
    }
  }

  #takeTokens(events: number): boolean {
    const atMs = monotonicMs();
    const earned = (atMs - this.#tokens.atMs) * TOKEN_BUCKET.eventsPerMs;
    const left = Math.min(TOKEN_BUCKET.events, this.#tokens.events + earned) - Math.max(1, events);
    if (left >= 0) this.#tokens = { events: left, atMs };
    return left >= 0;
  }
}

const MAX_CLOCK_SKEW_MS = 5000;

type SiteSession = { conditions: ConditionIngest; isStoringHeartbeat: boolean; isSkewed: boolean };

type IngestDeps = {
  alarms: Alarms;
  registry: SiteRegistry;
  records: SiteRecords;
  history: ReadingHistory;
  hasReplicas: boolean;
};

/**
 * Answers the sites' deliveries and heartbeats. The hub's accounts guarantee that the site named in a subject is its
 * sender.
 */
export function startSiteIngest(
  { bus, log, config, onStop }: Pick<Service, "bus" | "log" | "config" | "onStop">,
  { alarms, registry, records, history, hasReplicas }: IngestDeps,
): void {
  const sessions = new Map<string, SiteSession>();

  function sessionOf(site: string): SiteSession {
    if (registry.isRevoked(site)) throw new UserError(`Site ${site} is revoked. Enrol it again.`, "forbidden");
    const session = sessions.get(site) ?? {
      conditions: new ConditionIngest(site, alarms, records, log),
      isStoringHeartbeat: false,
      isSkewed: false,
    };
    sessions.set(site, session);
    return session;
  }

  function recordHeartbeat(site: string, beat: Heartbeat): SiteEntry {
    const stateReport = beat.state && { state: sanitiseState(beat.state), digest: beat.stateDigest };
    const now = { monotonicMs: monotonicMs(), wallMs: Date.now() };
    const entry = registry.recordHeartbeat(site, beat, stateReport, now);
    entry.telemetry.receive(beat.telemetry && sanitiseTelemetry(beat.telemetry));
    void history.sample(site, entry.signals(now.monotonicMs).inputs, now.wallMs);
    return entry;
  }

  async function answerHeartbeat(beat: Heartbeat, { site }: Address): Promise<HeartbeatReply> {
    const session = sessionOf(site);
    const heardAtMs = Date.now();
    const { stateReport, telemetry } = recordHeartbeat(site, beat);
    if (session.isStoringHeartbeat) throw new UserError("The last heartbeat is still being stored.", "too-many");
    session.isStoringHeartbeat = true;
    try {
      const isSkewed = Math.abs(beat.skewMs ?? 0) > MAX_CLOCK_SKEW_MS;
      if (isSkewed && !session.isSkewed)
        log.warn(`The clock at site ${site} is off by ${Math.round((beat.skewMs ?? 0) / 1000)} s. Give it NTP.`);
      session.isSkewed = isSkewed;
      if (beat.state && stateReport) await records.setStateReport(site, stateReport, site === config.site?.id);
      const mark = await session.conditions.mark(beat.lastMark);
      if (mark === beat.lastMark && stateReport?.digest === beat.stateDigest) {
        await session.conditions.reconcile(mark, stateReport.state.standingConditionIds);
      }
      // The site takes the time to be that of the middle of the round trip.
      return {
        clockMs: (heardAtMs + Date.now()) / 2,
        mark,
        stateDigest: stateReport?.digest ?? 0,
        telemetryVersion: beat.telemetry && telemetry.version,
      };
    } finally {
      session.isStoringHeartbeat = false;
    }
  }

  function observeHeartbeat(beat: Heartbeat, { site }: Address): void {
    if (registry.isRevoked(site)) return;
    const entry = recordHeartbeat(site, beat);
    if (entry.stateReport?.digest === beat.stateDigest) return;
    records.stateReportOf(site).then(
      (stored) => stored?.digest === beat.stateDigest && registry.setStateReport(entry, stored),
      (error: unknown) => log.debug(`Could not read the state of site ${site}: ${messageOf(error)}`),
    );
  }

  onStop(
    bus.serve(deliver, {}, async (delivery, { site }) => ({ mark: await sessionOf(site).conditions.commit(delivery) })),
  );
  onStop(bus.serve(heartbeat, {}, answerHeartbeat));
  // One replica answers each heartbeat, but all must hear it.
  if (hasReplicas)
    onStop(bus.subscribe(topic(heartbeat.route, heartbeat.name, heartbeat.request), {}, observeHeartbeat));
}
