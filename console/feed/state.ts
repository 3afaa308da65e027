// What the console knows of the fleet right now. `syncWithCentre` keeps it.
import { useMemo, useSyncExternalStore } from "react";
import type { Alarm, Site } from "../api/types.ts";
import { createStore, useStore } from "../ui/store.ts";

/** Only in `live` is what the console shows known to be current. */
export type ConnectionState = { phase: "starting" } | { phase: "live" } | { phase: "lost"; sinceMs: number };

export const connection = createStore<ConnectionState>({ phase: "starting" });

/** Worst first. Undefined until they have been read once. */
export const openAlarms = createStore<Alarm[] | undefined>(undefined);

export const sites = createStore<ReadonlyMap<string, Site> | undefined>(undefined);

/** A site's open alarms, worst first. */
export function useAlarmsAt(site: string): Alarm[] {
  const all = useStore(openAlarms);
  return useMemo(() => all?.filter((alarm) => alarm.site === site) ?? [], [all, site]);
}

export function useSite(id: string): Site | undefined {
  return useSyncExternalStore(sites.subscribe, () => sites.get()?.get(id));
}
