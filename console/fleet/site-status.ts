import { CircleAlert, ShieldCheck, ShieldOff, Siren, WifiOff, Wrench } from "lucide-react";
import type { Alarm, AlarmKind, Site } from "../api/types.ts";
import type { Appearance } from "../ui/badge.tsx";
import { centreNowMs } from "../ui/clock.ts";
import { groupBy } from "../ui/lists.ts";

/** The statuses are listed worst first. */
export const SITE_STATUSES = {
  alarm: { label: "Alarm", tone: "critical", icon: Siren },
  offline: { label: "Offline", tone: "offline", icon: WifiOff },
  fault: { label: "Fault", tone: "minor", icon: CircleAlert },
  maintenance: { label: "Maintenance", tone: "warning", icon: Wrench },
  disarmed: { label: "Disarmed", tone: "neutral", icon: ShieldOff },
  armed: { label: "Armed", tone: "ok", icon: ShieldCheck },
} satisfies Record<string, Appearance>;

export type SiteStatus = keyof typeof SITE_STATUSES;

const SECURITY_KINDS: AlarmKind[] = ["intrusion", "tamper", "door", "fire", "external"];

/** Tells a security event in the building from a technical fault. */
const isSecurityEvent = ({ kind }: Alarm): boolean => SECURITY_KINDS.includes(kind);

/** Returns every status that applies, worst first. A site that is in alarm may also be offline and in maintenance. */
function statusesOf(
  { online, lastSeenAt, cameras, inputCount, arming, maintenanceUntil }: Site,
  alarms: Alarm[],
): SiteStatus[] {
  const isFault = (alarm: Alarm): boolean => !isSecurityEvent(alarm) && (online || alarm.kind !== "site-offline");
  // Every camera of an offline site counts as offline, whatever it does.
  const hasOfflineCamera = online && cameras.some((camera) => !camera.online);
  const isArmed = arming === "armed" && (inputCount > 0 || cameras.some(({ armed }) => armed));
  const applies: Record<SiteStatus, boolean> = {
    alarm: alarms.some(isSecurityEvent),
    offline: !online,
    fault: alarms.some(isFault) || hasOfflineCamera,
    // An offline site cannot tell that its window has ended.
    maintenance: arming === "maintenance" && (online || Date.parse(maintenanceUntil ?? "") > centreNowMs()),
    // A site that has never called has no known cameras, and no known arming.
    disarmed: lastSeenAt !== null && arming !== "maintenance" && !isArmed,
    // Nobody can tell that an offline site is watching.
    armed: online && isArmed,
  };
  return (Object.keys(SITE_STATUSES) as SiteStatus[]).filter((status) => applies[status]);
}

/** Returns a site's worst status, given its open alarms. */
export const statusOf = (site: Site, alarms: Alarm[]): SiteStatus => statusesOf(site, alarms)[0] ?? "disarmed";

export type SiteSummary = { site: Site; status: SiteStatus; statuses: SiteStatus[]; openAlarms: number };

/** Returns one summary for each site, in the order of `sites`. */
export function summariseSites(sites: Iterable<Site>, alarms: Alarm[]): SiteSummary[] {
  const bySite = groupBy(alarms, ({ site }) => site);
  return [...sites].map((site) => {
    const own = bySite.get(site.id) ?? [];
    const statuses = statusesOf(site, own);
    return { site, status: statuses[0] ?? "disarmed", statuses, openAlarms: own.length };
  });
}

export const hasStatus = ({ statuses }: SiteSummary, wanted: string): boolean => statuses.some((own) => own === wanted);
