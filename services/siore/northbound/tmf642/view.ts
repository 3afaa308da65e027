import type { Alarm, Change } from "../../core/alarms/alarm.ts";
import { pageOfAlarm } from "../../core/alarms/view.ts";
import { isoOrNull, isoTime } from "../../core/fields.ts";
import { BASE, type Resource } from "./fields.ts";

const SYSTEM_ID = "vigia";

export const hrefOfAlarm = (id: number, publicUrl: string): string => `${publicUrl}${BASE}/alarm/${id}`;

/** Who the calling system says is at its keyboard. Vigia records it after the credentials, which are all it can check. */
export function onBehalfOf(userId: string | undefined, systemId: string | undefined): string | undefined {
  return userId && systemId ? `${userId} at ${systemId}` : userId || undefined;
}

export function whoIs(by: string): { userId: string; systemId: string } {
  const [, userId = by, systemId = SYSTEM_ID] = /^.+? for (.+?)(?: at (.+))?$/.exec(by) ?? [];
  return { userId, systemId };
}

export const keptOf = ({ details }: Alarm): Resource => JSON.parse(details ?? "{}");

/** TMF642 has no nulls: what does not apply is left out. */
export function viewTmfAlarm(alarm: Alarm, publicUrl: string, history: Change[] = []): Resource {
  const { id, site, camera, source, kind, state, leaderId } = alarm;
  const acknowledger = alarm.acknowledgedBy === null ? undefined : whoIs(alarm.acknowledgedBy);
  const clearer = alarm.clearedBy === null ? undefined : whoIs(alarm.clearedBy);
  const siteHref = `${publicUrl}/api/v1/sites/${site}`;
  const comments = history
    .filter(({ type }) => type === "commented")
    .map(({ comment, by, atMs }) => ({ comment, ...whoIs(by), time: isoTime(atMs) }));
  return {
    id,
    href: hrefOfAlarm(id, publicUrl),
    "@type": "Alarm",
    state,
    perceivedSeverity: state === "cleared" ? state : alarm.severity,
    alarmType: alarm.eventType,
    probableCause: alarm.probableCause,
    specificProblem: kind,
    alarmDetails: alarm.text,
    alarmedObject: { id: `${site}/${source}`, href: camera ? `${siteHref}/cameras/${camera}` : siteHref },
    alarmedObjectType: camera ? "Camera" : "Site",
    place: [{ id: site, href: siteHref, role: "site" }],
    sourceSystemId: SYSTEM_ID,
    reportingSystemId: SYSTEM_ID,
    externalAlarmId: alarm.externalId ?? undefined,
    alarmEscalation: alarm.escalatedAtMs !== null,
    alarmRaisedTime: isoTime(alarm.raisedAtMs),
    alarmReportingTime: isoTime(alarm.storedAtMs),
    alarmChangedTime: isoTime(alarm.updatedAtMs),
    alarmClearedTime: isoOrNull(alarm.clearedAtMs) ?? undefined,
    ackState: acknowledger ? "acknowledged" : "unacknowledged",
    ackUserId: acknowledger?.userId,
    ackSystemId: acknowledger?.systemId,
    clearUserId: clearer?.userId,
    clearSystemId: clearer?.systemId,
    parentAlarm: leaderId === null ? undefined : [{ id: String(leaderId), href: hrefOfAlarm(leaderId, publicUrl) }],
    comment: comments.length > 0 ? comments : undefined,
    consoleUrl: pageOfAlarm(alarm, publicUrl),
    verification: alarm.verification ?? undefined,
    unknownSite: alarm.isSiteUnknown ? true : undefined,
    ...keptOf(alarm),
  };
}
