import { HEARTBEAT_INTERVAL_MS } from "#lib/contracts/subjects/site";
import type { Stop } from "#lib/platform/stop";
import type { Heartbeat } from "#proto/uplink";
import type { EnrolledSite } from "./enrolments.ts";
import type { SiteRecord, StateReport } from "./records.ts";
import { SiteEntry } from "./site-entry.ts";
import type { SiteStatus } from "./status.ts";

/** Two heartbeats may be lost. */
const OFFLINE_AFTER_MS = 2.5 * HEARTBEAT_INTERVAL_MS;
/** A longer wait for a tick means that this process was not running, or not connected. */
const MAX_TICK_MS = 5000;

/** The fleet in memory, and the heartbeat time-out that marks a site offline. It does no I/O, and is given the time. */
export class SiteRegistry {
  readonly #entries = new Map<string, SiteEntry>();
  readonly #enrolments = new Map<string, EnrolledSite>();
  readonly #listeners = new Set<(site: string) => void>();
  #sorted: SiteEntry[] | undefined;
  #tickedAtMs = Number.NEGATIVE_INFINITY;
  #listeningSinceMs = 0;

  entries(): SiteEntry[] {
    this.#sorted ??= [...this.#entries.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
    return this.#sorted;
  }

  entry(id: string): SiteEntry | undefined {
    return this.#entries.get(id);
  }

  thinSitesOnline(): EnrolledSite[] {
    const thin = this.entries().filter(({ isOnline, stateReport }) => isOnline && stateReport?.state.isThin);
    return thin.flatMap(({ id }) => this.#enrolments.get(id) ?? []);
  }

  isRevoked(id: string): boolean {
    return this.#enrolments.get(id)?.revokedAtMs !== undefined;
  }

  readonly sites = (): SiteStatus[] => this.entries().map((entry) => entry.view());

  readonly site = (id: string): SiteStatus | undefined => this.#entries.get(id)?.view();

  readonly onChange = (listener: (site: string) => void): Stop => {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  };

  enrol(enrolled: EnrolledSite): void {
    const { site, enrolledAtMs, details } = enrolled;
    if (enrolledAtMs < (this.#enrolments.get(site)?.enrolledAtMs ?? 0)) return;
    this.#enrolments.set(site, enrolled);
    if (!this.isRevoked(site)) this.#findOrAdd(site).details = details;
    else if (this.#entries.delete(site)) this.#sorted = undefined;
    this.#notify(site);
  }

  /**
   * Restores a site from the database. One that was online is assumed to be so still, until it has had time to call.
   */
  restore({ id, stateReport, isOnline, lastSeenAtMs }: SiteRecord): void {
    Object.assign(this.#findOrAdd(id), { stateReport, isOnline, lastSeenAtMs });
  }

  setStateReport(entry: SiteEntry, stateReport: StateReport): void {
    entry.stateReport = stateReport;
    this.#notify(entry.id);
  }

  recordHeartbeat(
    id: string,
    beat: Heartbeat,
    stateReport: StateReport | undefined,
    now: { monotonicMs: number; wallMs: number },
  ): SiteEntry {
    const entry = this.#findOrAdd(id);
    const hasChanged =
      !entry.isOnline || (stateReport !== undefined && stateReport.digest !== entry.stateReport?.digest);
    entry.stateReport = stateReport ?? entry.stateReport;
    entry.isOnline = true;
    entry.heardAtMs = now.monotonicMs;
    entry.lastSeenAtMs = now.wallMs;
    entry.count(beat);
    if (hasChanged) this.#notify(id);
    return entry;
  }

  /**
   * Call this only while the centre is connected to NATS. Silence counts only then, so that an outage of its own does
   * not mark every site offline.
   */
  tick(nowMs: number): void {
    if (nowMs - this.#tickedAtMs > MAX_TICK_MS) this.#listeningSinceMs = nowMs;
    this.#tickedAtMs = nowMs;
    for (const entry of this.#entries.values()) {
      if (!entry.isOnline || nowMs - Math.max(entry.heardAtMs, this.#listeningSinceMs) < OFFLINE_AFTER_MS) continue;
      entry.isOnline = false;
      this.#notify(entry.id);
    }
  }

  #findOrAdd(id: string): SiteEntry {
    const known = this.#entries.get(id);
    if (known) return known;
    const entry = new SiteEntry(id);
    this.#entries.set(id, entry);
    this.#sorted = undefined;
    return entry;
  }

  #notify(site: string): void {
    for (const listener of this.#listeners) listener(site);
  }
}
