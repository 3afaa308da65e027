// The console's live copy of the fleet. `syncWithCentre` keeps it current.
import { useMemo, useSyncExternalStore } from "react";
import type { Alarm, Site } from "../api/types.ts";
import { createStore, useStore } from "../ui/store.ts";

/** What the console shows is known to be current only in the `live` phase. */
export type ConnectionState = { phase: "starting" } | { phase: "live" } | { phase: "lost"; sinceMs: number };

export const connection = createStore<ConnectionState>({ phase: "starting" });

/** The open alarms, worst first. This is undefined until they have been read once. */
export const openAlarms = createStore<Alarm[] | undefined>(undefined);

export const sites = createStore<ReadonlyMap<string, Site> | undefined>(undefined);

/** A site's open alarms, worst first. */
export function useAlarmsAt(site: string): Alarm[] {
  const all = useStore(openAlarms);
  return useMemo(() => all?.filter((alarm) => alarm.site === site) ?? [], [all, site]);
}

/** Counted once for each list, since every row asks. */
const groupSizes = new WeakMap<Alarm[], Map<number, number>>();

function groupSizesIn(alarms: Alarm[]): Map<number, number> {
  let sizes = groupSizes.get(alarms);
  if (sizes) return sizes;
  sizes = new Map();
  for (const { group } of alarms) sizes.set(group, (sizes.get(group) ?? 0) + 1);
  groupSizes.set(alarms, sizes);
  return sizes;
}

/** How many of a group's alarms are open. */
export function useGroupSize(group: number): number {
  return useSyncExternalStore(openAlarms.subscribe, () => groupSizesIn(openAlarms.get() ?? []).get(group) ?? 0);
}

export function useSite(id: string): Site | undefined {
  return useSyncExternalStore(sites.subscribe, () => sites.get()?.get(id));
}
