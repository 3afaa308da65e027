import { api, readAllPages, refreshSession } from "../api/client.ts";
import { queryClient } from "../api/queries.ts";
import type { Alarm, Severity, Site } from "../api/types.ts";
import { retainRinging, ringFor, stopRingingFor } from "../shell/siren.ts";
import { centreNowMs, setCentreTime } from "../ui/clock.ts";
import type { AlarmChangeEvent, FeedMessage } from "./messages.ts";
import { CollectionReplica } from "./replica.ts";
import { connection, openAlarms, sites } from "./state.ts";
import { subscribeToFeed } from "./worker-client.ts";

const RANKS: Record<Severity, number> = { critical: 0, major: 1, minor: 2, warning: 3, indeterminate: 4 };

const isPerson = ({ verification }: Alarm): boolean => verification === "person";
const isWaitingPerson = (alarm: Alarm): boolean => isPerson(alarm) && !alarm.acknowledged;

/** People whom nobody has acknowledged come first. Then severity, unacknowledged, people, ongoing and newest decide. */
function worstFirst(a: Alarm, b: Alarm): number {
  return (
    Number(isWaitingPerson(b)) - Number(isWaitingPerson(a)) ||
    RANKS[a.severity] - RANKS[b.severity] ||
    Number(a.acknowledged) - Number(b.acknowledged) ||
    Number(isPerson(b)) - Number(isPerson(a)) ||
    Number(a.state === "cleared") - Number(b.state === "cleared") ||
    b.id - a.id
  );
}

/**
 * Throttle: in an alarm storm the stores are updated this often. The first change after a lull is published at once.
 */
const PUBLISH_INTERVAL_MS = 80;
const RETRY_AFTER_MS = 2000;
const AUDIBLE_CHANGES = new Set(["raised", "reopened", "escalated", "confirmed"]);

/** Keeps the stores of state.ts in step with the centre. Returns a function that stops it. */
export function syncWithCentre(user: string): () => void {
  const alarmReplica = new CollectionReplica<number, Alarm>(worstFirst);
  const siteReplica = new CollectionReplica<string, Site>((a, b) => a.id.localeCompare(b.id));
  const changedAlarms = new Set<number>();
  let publishedSites: Site[] | undefined;
  let listing = new AbortController();
  let lastHeartbeatMs = centreNowMs();
  let throttleTimer: ReturnType<typeof setTimeout> | undefined;
  let isPublishDue = false;

  function publish(): void {
    openAlarms.set(alarmReplica.sorted());
    if (publishedSites !== siteReplica.sorted()) {
      publishedSites = siteReplica.sorted();
      sites.set(new Map(publishedSites.map((site) => [site.id, site])));
    }
    refreshQueriesAbout(changedAlarms);
    changedAlarms.clear();
  }

  function publishThrottled(): void {
    isPublishDue = throttleTimer !== undefined;
    if (isPublishDue || !publishedSites) return;
    publish();
    throttleTimer = setTimeout(() => {
      throttleTimer = undefined;
      if (isPublishDue) publishThrottled();
    }, PUBLISH_INTERVAL_MS);
  }

  function markLost(): void {
    listing.abort();
    if (connection.get().phase !== "lost") connection.set({ phase: "lost", sinceMs: lastHeartbeatMs });
  }

  // The stream does not replay sites, so every new connection begins with both lists.
  async function resync(): Promise<void> {
    listing.abort();
    listing = new AbortController();
    const { signal } = listing;
    alarmReplica.beginListing();
    siteReplica.beginListing();
    try {
      const [alarmList, siteList] = await Promise.all([
        readAllPages((paging) => api.GET("/api/v1/alarms", { params: { query: { ...paging, open: "true" } }, signal })),
        readAllPages((query) => api.GET("/api/v1/sites", { params: { query }, signal })),
      ]);
      signal.throwIfAborted();
      const known = alarmReplica.endListing(alarmList);
      siteReplica.endListing(siteList);
      if (publishedSites) {
        for (const alarm of alarmList)
          if (!alarm.acknowledged && wasRaisedSince(alarm, known.get(alarm.id))) ringFor(alarm.id);
        retainRinging((id) => alarmReplica.get(id)?.acknowledged === false);
        void queryClient.invalidateQueries();
      }
      publish();
      connection.set({ phase: "live" });
    } catch {
      if (signal.aborted) return;
      connection.set({ phase: "lost", sinceMs: lastHeartbeatMs });
      setTimeout(() => signal.aborted || resync(), RETRY_AFTER_MS);
    }
  }

  function applyAlarmEvent({ change, ...alarm }: AlarmChangeEvent): void {
    alarmReplica.put(alarm.id, alarm.open ? alarm : undefined);
    changedAlarms.add(alarm.id);
    if (alarm.acknowledged || !alarm.open) stopRingingFor(alarm.id);
    else if (AUDIBLE_CHANGES.has(change.type)) ringFor(alarm.id);
  }

  function onMessage(message: FeedMessage): void {
    switch (message.type) {
      case "opened":
        return void resync();
      case "lost":
        markLost();
        // The stream also ends when the session does.
        return void refreshSession().catch(() => undefined);
      case "heartbeat":
        setCentreTime(message.data.at);
        if (connection.get().phase === "live") lastHeartbeatMs = centreNowMs();
        return;
      case "alarm":
        applyAlarmEvent(message.data);
        break;
      case "site":
        siteReplica.put(message.data.id, message.data);
        break;
      case "site-removed":
        siteReplica.put(message.data.id, undefined);
    }
    publishThrottled();
  }

  const unsubscribe = subscribeToFeed(user, onMessage);
  return () => {
    unsubscribe();
    listing.abort();
    clearTimeout(throttleTimer);
    retainRinging(() => false);
    connection.set({ phase: "starting" });
    openAlarms.set(undefined);
    sites.set(undefined);
    queryClient.clear();
  };
}

/** Whether it was raised, raised again, confirmed or escalated while the link was down. */
function wasRaisedSince({ count, escalated, verification }: Alarm, before: Alarm | undefined): boolean {
  return !before || count > before.count || verification !== before.verification || (escalated && !before.escalated);
}

/** Queries about one alarm are keyed ["alarm", id, …]. */
function refreshQueriesAbout(changed: ReadonlySet<number>): void {
  if (changed.size === 0) return;
  void queryClient.invalidateQueries({
    queryKey: ["alarm"],
    predicate: ({ queryKey }) => changed.has(Number(queryKey[1])),
  });
  void queryClient.invalidateQueries({ queryKey: ["alarm-history"] }, { cancelRefetch: false });
}
