import { worstFirst } from "../alarms/order.ts";
import { api, readAll, refreshSession } from "../api/client.ts";
import { queries } from "../api/queries.ts";
import type { Alarm, Site } from "../api/types.ts";
import { keepRingingFor, ringFor, stopRingingFor } from "../shell/siren.ts";
import { centreNowMs, setCentreTime } from "../ui/clock.ts";
import { listen } from "./listen.ts";
import type { AlarmEvent, Message } from "./messages.ts";
import { Mirror } from "./mirror.ts";
import { link, openAlarms, sites } from "./state.ts";

/** In a storm the screen is drawn this often. The first change after a lull is drawn at once. */
const DRAW_EVERY_MS = 80;
const RETRY_AFTER_MS = 2000;
const CALLS_FOR_ATTENTION = new Set(["raised", "reopened", "escalated"]);

/** Keeps the cells of state.ts current, until the function that it returns is called. */
export function followCentre(user: string): () => void {
  const alarmMirror = new Mirror<number, Alarm>(worstFirst);
  const siteMirror = new Mirror<string, Site>((a, b) => a.id.localeCompare(b.id));
  const changedAlarms = new Set<number>();
  let drawnSites: Site[] | undefined;
  let listing = new AbortController();
  let heardAtMs = centreNowMs();
  let pause: ReturnType<typeof setTimeout> | undefined;
  let isDrawDue = false;

  function draw(): void {
    openAlarms.set(alarmMirror.sorted());
    if (drawnSites !== siteMirror.sorted()) {
      drawnSites = siteMirror.sorted();
      sites.set(new Map(drawnSites.map((site) => [site.id, site])));
    }
    refreshQueriesAbout(changedAlarms);
    changedAlarms.clear();
  }

  function drawSoon(): void {
    isDrawDue = pause !== undefined;
    if (isDrawDue || !drawnSites) return;
    draw();
    pause = setTimeout(() => {
      pause = undefined;
      if (isDrawDue) drawSoon();
    }, DRAW_EVERY_MS);
  }

  function lose(): void {
    listing.abort();
    if (link.get().phase !== "lost") link.set({ phase: "lost", sinceMs: heardAtMs });
  }

  // The stream does not replay sites, so every new connection begins with both lists.
  async function catchUp(): Promise<void> {
    listing.abort();
    listing = new AbortController();
    const { signal } = listing;
    alarmMirror.beginListing();
    siteMirror.beginListing();
    try {
      const [alarmList, siteList] = await Promise.all([
        readAll((paging) => api.GET("/api/v1/alarms", { params: { query: { ...paging, open: "true" } }, signal })),
        readAll((query) => api.GET("/api/v1/sites", { params: { query }, signal })),
      ]);
      signal.throwIfAborted();
      const known = alarmMirror.endListing(alarmList);
      siteMirror.endListing(siteList);
      if (drawnSites) {
        for (const alarm of alarmList) if (!alarm.acknowledged && isNews(alarm, known.get(alarm.id))) ringFor(alarm.id);
        keepRingingFor((id) => alarmMirror.get(id)?.acknowledged === false);
        void queries.invalidateQueries();
      }
      draw();
      link.set({ phase: "live" });
    } catch {
      if (signal.aborted) return;
      link.set({ phase: "lost", sinceMs: heardAtMs });
      setTimeout(() => signal.aborted || catchUp(), RETRY_AFTER_MS);
    }
  }

  function takeAlarm({ change, ...alarm }: AlarmEvent): void {
    alarmMirror.put(alarm.id, alarm.open ? alarm : undefined);
    changedAlarms.add(alarm.id);
    if (alarm.acknowledged || !alarm.open) stopRingingFor(alarm.id);
    else if (CALLS_FOR_ATTENTION.has(change.type)) ringFor(alarm.id);
  }

  function hear(message: Message): void {
    switch (message.type) {
      case "opened":
        return void catchUp();
      case "lost":
        lose();
        // The stream also ends when the session does.
        return void refreshSession().catch(() => undefined);
      case "heartbeat":
        setCentreTime(message.data.at);
        if (link.get().phase === "live") heardAtMs = centreNowMs();
        return;
      case "alarm":
        takeAlarm(message.data);
        break;
      case "site":
        siteMirror.put(message.data.id, message.data);
        break;
      case "site-removed":
        siteMirror.put(message.data.id, undefined);
    }
    drawSoon();
  }

  const stopListening = listen(user, hear);
  return () => {
    stopListening();
    listing.abort();
    clearTimeout(pause);
    keepRingingFor(() => false);
    link.set({ phase: "starting" });
    openAlarms.set(undefined);
    sites.set(undefined);
    queries.clear();
  };
}

/** Whether it was raised, raised again or escalated while the link was down. */
function isNews({ count, escalated }: Alarm, before: Alarm | undefined): boolean {
  return !before || count > before.count || (escalated && !before.escalated);
}

/** Queries about one alarm are keyed ["alarm", id, …]. */
function refreshQueriesAbout(changed: ReadonlySet<number>): void {
  if (changed.size === 0) return;
  void queries.invalidateQueries({
    queryKey: ["alarm"],
    predicate: ({ queryKey }) => changed.has(Number(queryKey[1])),
  });
  void queries.invalidateQueries({ queryKey: ["alarm-history"] }, { cancelRefetch: false });
}
