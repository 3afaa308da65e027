import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import { repeat } from "#lib/platform/retry";
import { Condition } from "#proto/condition";
import type { Alarms } from "../alarms/alarm-service.ts";
import type { SiteRecords } from "./records.ts";
import type { SiteRegistry } from "./registry.ts";
import type { SiteEntry } from "./site-entry.ts";

const KIND = "site-offline";
const POLL_EVERY_MS = 250;
const STORE_LAST_SEEN_EVERY_MS = 600_000;
/** So that an intrusion does not queue behind a whole fleet that has lost its links. */
const MAX_SITES_PER_BATCH = 25;

type Deps = { alarms: Alarms; registry: SiteRegistry; records: SiteRecords; log: Logger };

/** A leader task that keeps the `site-offline` alarms, and each site's stored presence, in step with the registry. */
export function reportOffline({ alarms, registry, records, log }: Deps, signal: AbortSignal): void {
  const stored = new WeakMap<SiteEntry, { isOnline: boolean; lastSeenAtMs: number }>();

  function isDue(entry: SiteEntry): boolean {
    const { isOnline, lastSeenAtMs = 0, heardAtMs } = entry;
    // Of a site that this process has yet to hear, nothing new is known. One that has never called is not installed yet.
    if (isOnline ? heardAtMs === 0 : lastSeenAtMs === 0 && !entry.stateReport) return false;
    const last = stored.get(entry);
    return last?.isOnline !== isOnline || lastSeenAtMs - last.lastSeenAtMs > STORE_LAST_SEEN_EVERY_MS;
  }

  async function store(entry: SiteEntry): Promise<void> {
    const { id, isOnline, lastSeenAtMs } = entry;
    const standing = (await alarms.search.standingConditions(id)).filter(({ kind }) => kind === KIND);
    const raised = standing.length > 0 ? [] : [offlineCondition(lastSeenAtMs)];
    const writes = isOnline
      ? standing.map((condition) => alarms.service.clearCondition(id, condition))
      : raised.map((condition) => alarms.service.report(id, condition));
    await Promise.all([...writes, records.setPresence(id, isOnline, lastSeenAtMs)]);
    stored.set(entry, { isOnline, lastSeenAtMs: lastSeenAtMs ?? 0 });
  }

  async function check(): Promise<void> {
    const due = registry.entries().filter(isDue);
    while (due.length > 0 && !signal.aborted) await Promise.all(due.splice(0, MAX_SITES_PER_BATCH).map(store));
  }

  void repeat(check, { what: "report offline sites", everyMs: POLL_EVERY_MS, signal, log });
}

/** A site that has left the fleet will never end its own conditions. */
export async function removeSite(site: string, alarms: Alarms, records: SiteRecords): Promise<void> {
  for (const condition of await alarms.search.standingConditions(site)) {
    await alarms.service.clearCondition(site, condition);
  }
  await records.forget(site);
}

function offlineCondition(lastSeenAtMs: number | undefined): Condition {
  const since = lastSeenAtMs === undefined ? "" : ` since ${new Date(lastSeenAtMs).toISOString().slice(0, 19)}Z`;
  const text = `No word from the site${since}. Its link or its power may have been cut.`;
  return Condition.create({ id: randomUUID(), kind: KIND, source: "uplink", text, raisedAtMs: Date.now() });
}
