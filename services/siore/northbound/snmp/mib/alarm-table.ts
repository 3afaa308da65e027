import { alarmKinds } from "#lib/contracts/alarm-kinds";
import { type Alarm, groupOf } from "../../../core/alarms/alarm.ts";
import { pageOfAlarm } from "../../../core/alarms/view.ts";
import { eventTypes } from "../../../core/alarms/x733.ts";
import { numberOfCause, perceivedSeverities, perceivedSeverityOf } from "./itu.ts";
import { type Branch, object, writable } from "./objects.ts";
import { dateAndTime, enumeration, integer, text, truth, unsigned } from "./syntax.ts";

export type AlarmRow = { alarm: Alarm; publicUrl: string };

const of =
  <Key extends keyof Alarm>(key: Key) =>
  ({ alarm }: AlarmRow): Alarm[Key] =>
    alarm[key];

export const alarmTable = {
  arc: 3,
  name: "vigiaAlarm",
  description: "The open alarms: those that are raised, and intrusions and doors that nobody has acknowledged yet.",
  index: ["vigiaAlarmIndex"],
  objects: {
    id: object(2, "vigiaAlarmId", unsigned, of("id"), "The alarm's id on every interface, and the index of its row."),
    severity: object(
      3,
      "vigiaAlarmSeverity",
      enumeration(perceivedSeverities),
      ({ alarm }: AlarmRow) => perceivedSeverityOf(alarm),
      "Numbered as ItuPerceivedSeverity is in RFC 3877.",
    ),
    site: object(4, "vigiaAlarmSite", text, of("site"), "The site's id."),
    camera: object(5, "vigiaAlarmCamera", text, of("camera"), "The camera's id. Empty if no camera is concerned."),
    kind: object(
      6,
      "vigiaAlarmKind",
      text,
      of("kind"),
      `One of ${alarmKinds.join(", ")}. Later releases may add more.`,
    ),
    state: object(7, "vigiaAlarmState", text, of("state"), "Either raised or cleared."),
    url: object(
      8,
      "vigiaAlarmUrl",
      text,
      ({ alarm, publicUrl }: AlarmRow) => pageOfAlarm(alarm, publicUrl),
      "The alarm's page in the console.",
    ),
    text: object(9, "vigiaAlarmText", text, of("text"), "What happened, for an operator to read."),
    source: object(
      10,
      "vigiaAlarmSource",
      text,
      of("source"),
      "The camera, bus, disk, input or contact that it is about.",
    ),
    eventType: object(
      11,
      "vigiaAlarmEventType",
      enumeration(eventTypes),
      of("eventType"),
      "Numbered as IANAItuEventType is in RFC 3877.",
    ),
    probableCause: object(
      12,
      "vigiaAlarmProbableCause",
      integer,
      ({ alarm }: AlarmRow) => numberOfCause(alarm.probableCause),
      "An IANAItuProbableCause of RFC 3877. 1024, other, stands for a cause whose number Vigia does not know.",
    ),
    raisedAt: object(13, "vigiaAlarmRaisedAt", dateAndTime, of("raisedAtMs"), "By the site's clock, in UTC."),
    acknowledged: writable(
      object(
        14,
        "vigiaAlarmAcknowledged",
        truth,
        ({ alarm }: AlarmRow) => alarm.acknowledgedAtMs !== null,
        "Whether someone has acknowledged it. Set it to acknowledge, or to take that back.",
      ),
    ),
    group: object(
      15,
      "vigiaAlarmGroupId",
      unsigned,
      ({ alarm }: AlarmRow) => groupOf(alarm),
      "Shared by the alarms of one break-in: the id of the first.",
    ),
    count: object(16, "vigiaAlarmCount", unsigned, of("count"), "How many times it was raised."),
    verification: object(
      17,
      "vigiaAlarmVerification",
      text,
      of("verification"),
      "Of an intrusion: unconfirmed, or person once one has been seen. Empty for other kinds.",
    ),
    unknownSite: object(
      18,
      "vigiaAlarmUnknownSite",
      truth,
      ({ alarm }: AlarmRow) => alarm.isSiteUnknown === 1,
      "True if it was posted for a site that the centre did not know.",
    ),
  },
} satisfies Branch<AlarmRow>;
