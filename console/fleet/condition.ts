import { CircleAlert, ShieldCheck, ShieldOff, Siren, WifiOff, Wrench } from "lucide-react";
import type { Alarm, Site } from "../api/types.ts";
import type { Look } from "../ui/badge.tsx";
import { centreNowMs } from "../ui/clock.ts";
import { groupBy } from "../ui/search.ts";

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

/** Every state that a site is in, worst first. A site that is in alarm may also be offline and in maintenance. */
function conditionsOf({ online, lastSeenAt, cameras, arming, maintenanceUntil }: Site, alarms: Alarm[]): Condition[] {
  const isFault = (alarm: Alarm): boolean => !isEvent(alarm) && (online || alarm.kind !== "site-offline");
  // Every camera of an offline site counts as offline, whatever it does.
  const hasBlindCamera = online && cameras.some((camera) => !camera.online);
  const isArmed = arming === "armed" && cameras.some(({ armed }) => armed);
  const applies: Record<Condition, boolean> = {
    alarm: alarms.some(isEvent),
    offline: !online,
    fault: alarms.some(isFault) || hasBlindCamera,
    // An offline site cannot tell that its window has ended.
    maintenance: arming === "maintenance" && (online || Date.parse(maintenanceUntil ?? "") > centreNowMs()),
    // A site that has never called has no known cameras, and no known arming.
    disarmed: lastSeenAt !== null && arming !== "maintenance" && !isArmed,
    // Nobody can tell that an offline site is watching.
    armed: online && isArmed,
  };
  return (Object.keys(CONDITIONS) as Condition[]).filter((condition) => applies[condition]);
}

/** The one word for a site, given its open alarms. */
export const conditionOf = (site: Site, alarms: Alarm[]): Condition => conditionsOf(site, alarms)[0] ?? "disarmed";

export type Standing = { site: Site; condition: Condition; conditions: Condition[]; openAlarms: number };

/** In the order of `sites`. */
export function standingsOf(sites: Iterable<Site>, alarms: Alarm[]): Standing[] {
  const bySite = groupBy(alarms, ({ site }) => site);
  return [...sites].map((site) => {
    const own = bySite.get(site.id) ?? [];
    const conditions = conditionsOf(site, own);
    return { site, condition: conditions[0] ?? "disarmed", conditions, openAlarms: own.length };
  });
}

export const isIn = ({ conditions }: Standing, wanted: string): boolean => conditions.some((own) => own === wanted);
