import { CircleAlert, ShieldCheck, ShieldOff, Siren, WifiOff, Wrench } from "lucide-react";
import type { Alarm, Site } from "../api/types.ts";
import type { Look } from "../ui/badge.tsx";

/** Worst first. */
export const CONDITIONS = {
  alarm: { label: "Alarm", tone: "critical", icon: Siren },
  offline: { label: "Offline", tone: "offline", icon: WifiOff },
  fault: { label: "Fault", tone: "minor", icon: CircleAlert },
  maintenance: { label: "Maintenance", tone: "warning", icon: Wrench },
  disarmed: { label: "Disarmed", tone: "neutral", icon: ShieldOff },
  armed: { label: "Armed", tone: "ok", icon: ShieldCheck },
} satisfies Record<string, Look>;

export type Condition = keyof typeof CONDITIONS;

/** Something happened in the building, as against something being broken. */
const isEvent = ({ kind }: Alarm): boolean => kind === "intrusion" || kind === "tamper" || kind === "external";

/** The one word for a site, given its open alarms. */
export function conditionOf({ online, cameras, arming }: Site, alarms: Alarm[]): Condition {
  if (alarms.some(isEvent)) return "alarm";
  if (!online) return "offline";
  if (alarms.length > 0 || cameras.some((camera) => !camera.online)) return "fault";
  return arming === "armed" && !cameras.some(({ armed }) => armed) ? "disarmed" : arming;
}

export type Standing = { site: Site; condition: Condition; openAlarms: number };

/** In the order of `sites`. */
export function standingsOf(sites: Iterable<Site>, alarms: Alarm[]): Standing[] {
  const bySite = new Map<string, Alarm[]>();
  for (const alarm of alarms) if (!bySite.get(alarm.site)?.push(alarm)) bySite.set(alarm.site, [alarm]);
  return [...sites].map((site) => {
    const own = bySite.get(site.id) ?? [];
    return { site, condition: conditionOf(site, own), openAlarms: own.length };
  });
}

/** A site that is both in alarm and offline counts under both. */
export const isIn = ({ site, condition }: Standing, wanted: string): boolean =>
  condition === wanted || (wanted === "offline" && !site.online);
