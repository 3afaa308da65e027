// Alarms as the REST API, the event stream and webhooks show them.
import { z } from "zod";
import { type AlarmKind, alarmKinds, severities } from "#lib/contracts/alarm-kinds";
import { verifications } from "#lib/contracts/verification";
import { isoOrNull, isoTime, time } from "../fields.ts";
import { type Alarm, type Change, changeTypes, groupOf } from "./alarm.ts";
import { eventTypes } from "./x733.ts";

export const alarmView = z
  .object({
    id: z.int(),
    site: z.string(),
    camera: z.string().nullable(),
    source: z.string().describe("The camera, bus, disk, input or external contact that it is about."),
    kind: z.enum(alarmKinds),
    severity: z.enum(severities).describe("It keeps its severity once cleared."),
    state: z.enum(["raised", "cleared"]),
    acknowledged: z.boolean(),
    open: z.boolean().describe("Raised, or an intrusion or a door that nobody has acknowledged."),
    escalated: z.boolean(),
    falseAlarm: z.boolean(),
    text: z.string(),
    eventType: z.enum(eventTypes),
    probableCause: z.string(),
    group: z.int().describe("Shared by the alarms of one break-in: the id of the first."),
    count: z.int().describe("How many times it was raised."),
    raisedAt: time.describe("By the site's clock."),
    receivedAt: time.describe("When the centre stored it."),
    updatedAt: time,
    clearedAt: time.nullable(),
    clearedBy: z.string().nullable(),
    acknowledgedAt: time.nullable(),
    acknowledgedBy: z.string().nullable(),
    externalId: z.string().nullable(),
    url: z.string().describe("Its page in the console."),
    picture: z.string().nullable().describe("The path of its key picture, which follows the alarm by about a second."),
    verification: z
      .enum(verifications)
      .nullable()
      .describe("Whether a person was seen. Null unless it is an intrusion."),
    unknownSite: z.boolean().describe("It was posted for a site that the centre did not know."),
  })
  .meta({ id: "Alarm" });

export const changeView = z
  .object({ id: z.int(), type: z.enum(changeTypes), at: time, by: z.string(), comment: z.string().nullable() })
  .meta({ id: "Change" });

export type AlarmView = z.output<typeof alarmView>;
export type ChangeView = z.output<typeof changeView>;

/** An alarm of these kinds records the camera that it names. */
const RECORDED_KINDS: readonly AlarmKind[] = [
  "intrusion",
  "tamper",
  "video-loss",
  "door",
  "fire",
  "power",
  "environment",
  "external",
];

const hasFootage = ({ kind, camera, isSiteUnknown }: Alarm): boolean =>
  camera !== null && !isSiteUnknown && RECORDED_KINDS.includes(kind);

export const pageOfAlarm = ({ id }: Pick<Alarm, "id">, publicUrl: string): string => `${publicUrl}/alarms/${id}`;

export function viewAlarm(alarm: Alarm, publicUrl: string): AlarmView {
  const { id, site, camera, source, kind, severity, state, text, eventType, probableCause, count } = alarm;
  return {
    id,
    site,
    camera,
    source,
    kind,
    severity,
    state,
    acknowledged: alarm.acknowledgedAtMs !== null,
    open: alarm.closedAtMs === null,
    escalated: alarm.escalatedAtMs !== null,
    falseAlarm: alarm.markedFalseBy !== null,
    text,
    eventType,
    probableCause,
    group: groupOf(alarm),
    count,
    raisedAt: isoTime(alarm.raisedAtMs),
    receivedAt: isoTime(alarm.storedAtMs),
    updatedAt: isoTime(alarm.updatedAtMs),
    clearedAt: isoOrNull(alarm.clearedAtMs),
    clearedBy: alarm.clearedBy,
    acknowledgedAt: isoOrNull(alarm.acknowledgedAtMs),
    acknowledgedBy: alarm.acknowledgedBy,
    externalId: alarm.externalId,
    url: pageOfAlarm(alarm, publicUrl),
    picture: hasFootage(alarm) ? `/api/v1/alarms/${id}/picture` : null,
    verification: alarm.verification,
    unknownSite: alarm.isSiteUnknown === 1,
  };
}

export function viewChange({ id, type, atMs, by, comment }: Change): ChangeView {
  return { id, type, at: isoTime(atMs), by, comment };
}
