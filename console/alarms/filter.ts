import type { Alarm, AlarmKind, Severity, Site, Verification } from "../api/types.ts";
import type { UrlState } from "../ui/hooks.ts";
import { foldedTextOf, matcherOf } from "../ui/lists.ts";
import { alarmTextOf, KINDS, SEVERITIES, VERIFICATIONS } from "./labels.ts";

/** The fields are named as in the API, which applies the same filter to the history. */
export type AlarmListFilter = {
  site?: string;
  camera?: string;
  kind?: AlarmKind;
  severity?: Severity;
  verification?: Verification;
  acknowledged?: "true" | "false";
  group?: number;
  since?: string;
  until?: string;
};

const keyOf = <Table extends object>(table: Table, key = ""): keyof Table | undefined =>
  Object.hasOwn(table, key) ? (key as keyof Table) : undefined;

const DAY_MS = 86_400_000;

function localMidnight(day: string | undefined, daysLater: number): string | undefined {
  const noon = new Date(Date.parse(`${day}T12:00`) + daysLater * DAY_MS);
  return Number.isNaN(noon.getTime()) ? undefined : new Date(noon.setHours(0)).toISOString();
}

/** Reads the filter from the URL. An invalid value is ignored, so that a mistyped address hides no alarm. */
export function parseFilter({
  site,
  camera,
  kind,
  severity,
  verification,
  acknowledged,
  group,
  view,
  from,
  to,
}: UrlState): AlarmListFilter {
  return {
    site,
    camera,
    kind: keyOf(KINDS, kind),
    severity: keyOf(SEVERITIES, severity),
    verification: keyOf(VERIFICATIONS, verification),
    acknowledged: acknowledged === "true" || acknowledged === "false" ? acknowledged : undefined,
    group: /^[1-9]\d{0,14}$/.test(group ?? "") ? Number(group) : undefined,
    ...(view === "history" && { since: localMidnight(from, 0), until: localMidnight(to, 1) }),
  };
}

const alarmSearchText = foldedTextOf<Alarm>((alarm) =>
  [`#${alarm.id}`, alarm.site, alarm.source, KINDS[alarm.kind].label, alarmTextOf(alarm)].join(" "),
);
const siteNameSearchText = foldedTextOf<Site>(({ name }) => name);

export function filterAlarms(
  alarms: Alarm[],
  filter: AlarmListFilter,
  search: string | undefined,
  sites: ReadonlyMap<string, Site> | undefined,
): Alarm[] {
  const keys = (["site", "camera", "kind", "severity", "verification", "acknowledged", "group"] as const).filter(
    (key) => filter[key],
  );
  const fitting = alarms.filter((alarm) => keys.every((key) => String(alarm[key]) === String(filter[key])));
  if (!search) return fitting;
  const matches = matcherOf(search);
  return fitting.filter((alarm) => {
    const site = sites?.get(alarm.site);
    return matches(site ? `${alarmSearchText(alarm)} ${siteNameSearchText(site)}` : alarmSearchText(alarm));
  });
}
