// What the console knows of the fleet right now. `followCentre` keeps it.
import { useMemo, useSyncExternalStore } from "react";
import type { Alarm, Site } from "../api/types.ts";
import { cell, useCell } from "../ui/cell.ts";

/** Only in `live` is what the console shows known to be current. */
export type Link = { phase: "starting" } | { phase: "live" } | { phase: "lost"; sinceMs: number };

export const link = cell<Link>({ phase: "starting" });

/** Worst first. Undefined until they have been read once. */
export const openAlarms = cell<Alarm[] | undefined>(undefined);

export const sites = cell<ReadonlyMap<string, Site> | undefined>(undefined);

/** A site's open alarms, worst first. */
export function useAlarmsAt(site: string): Alarm[] {
  const all = useCell(openAlarms);
  return useMemo(() => all?.filter((alarm) => alarm.site === site) ?? [], [all, site]);
}

export function useSite(id: string): Site | undefined {
  return useSyncExternalStore(sites.subscribe, () => sites.get()?.get(id));
}
