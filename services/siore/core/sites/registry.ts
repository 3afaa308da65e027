import { HEARTBEAT_INTERVAL_MS } from "#lib/contracts/subjects/site";
import type { Stop } from "#lib/platform/stop";
import type { Heartbeat } from "#proto/uplink";
import type { EnrolledSite } from "./enrolments.ts";
import type { SiteRecord, Statement } from "./records.ts";
import { SiteEntry } from "./site-entry.ts";
import type { SiteState } from "./status.ts";

/** Two heartbeats may be lost. */
const OFFLINE_AFTER_MS = 2.5 * HEARTBEAT_INTERVAL_MS;
/** A longer wait for a tick means that this process was not running, or not connected. */
const MAX_TICK_MS = 5000;

/** The fleet in memory. It does no I/O, and is told the time. */
export class SiteRegistry {
  readonly #members = new Map<string, SiteEntry>();
  readonly #enrolments = new Map<string, EnrolledSite>();
  readonly #listeners = new Set<(site: string) => void>();
  #sorted: SiteEntry[] | undefined;
  #tickedAtMs = Number.NEGATIVE_INFINITY;
  #listeningSinceMs = 0;

  members(): SiteEntry[] {
    this.#sorted ??= [...this.#members.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
    return this.#sorted;
  }

  member(id: string): SiteEntry | undefined {
    return this.#members.get(id);
  }

  thinSitesOnline(): EnrolledSite[] {
    const thin = this.members().filter(({ isOnline, statement }) => isOnline && statement?.state.isThin);
    return thin.flatMap(({ id }) => this.#enrolments.get(id) ?? []);
  }

  isRevoked(id: string): boolean {
    return this.#enrolments.get(id)?.revokedAtMs !== undefined;
  }

  readonly sites = (): SiteState[] => this.members().map((member) => member.view());

  readonly site = (id: string): SiteState | undefined => this.#members.get(id)?.view();

  readonly onChange = (listener: (site: string) => void): Stop => {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  };

  enrol(enrolled: EnrolledSite): void {
    const { site, enrolledAtMs, details } = enrolled;
    if (enrolledAtMs < (this.#enrolments.get(site)?.enrolledAtMs ?? 0)) return;
    this.#enrolments.set(site, enrolled);
    if (!this.isRevoked(site)) this.#admit(site).details = details;
    else if (this.#members.delete(site)) this.#sorted = undefined;
    this.#tell(site);
  }

  /** A site that was online is taken to be so still, until it has had time to call. */
  recall({ id, statement, isOnline, lastSeenAtMs }: SiteRecord): void {
    Object.assign(this.#admit(id), { statement, isOnline, lastSeenAtMs });
  }

  restate(member: SiteEntry, statement: Statement): void {
    member.statement = statement;
    this.#tell(member.id);
  }

  hear(
    id: string,
    beat: Heartbeat,
    statement: Statement | undefined,
    now: { monotonicMs: number; wallMs: number },
  ): SiteEntry {
    const member = this.#admit(id);
    const isNews = !member.isOnline || (statement !== undefined && statement.digest !== member.statement?.digest);
    member.statement = statement ?? member.statement;
    member.isOnline = true;
    member.heardAtMs = now.monotonicMs;
    member.lastSeenAtMs = now.wallMs;
    member.count(beat);
    if (isNews) this.#tell(id);
    return member;
  }

  /** Call while the centre can hear. Silence counts only then: an outage of its own is not a thousand cut lines. */
  tick(nowMs: number): void {
    if (nowMs - this.#tickedAtMs > MAX_TICK_MS) this.#listeningSinceMs = nowMs;
    this.#tickedAtMs = nowMs;
    for (const member of this.#members.values()) {
      if (!member.isOnline || nowMs - Math.max(member.heardAtMs, this.#listeningSinceMs) < OFFLINE_AFTER_MS) continue;
      member.isOnline = false;
      this.#tell(member.id);
    }
  }

  #admit(id: string): SiteEntry {
    const known = this.#members.get(id);
    if (known) return known;
    const member = new SiteEntry(id);
    this.#members.set(id, member);
    this.#sorted = undefined;
    return member;
  }

  #tell(site: string): void {
    for (const listener of this.#listeners) listener(site);
  }
}
