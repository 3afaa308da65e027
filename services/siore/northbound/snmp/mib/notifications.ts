import type { Change } from "../../../core/alarms/alarm.ts";
import type { Message } from "../../../core/delivery/destination.ts";
import { Tag } from "../wire/ber.ts";
import { type Oid, parseOid } from "../wire/oid.ts";
import type { Varbind } from "../wire/pdu.ts";
import { type AlarmRow, alarmTable } from "./alarm-table.ts";
import { type Branch, bind, type MibObject, NOTIFICATIONS_ARC, object, prefixOf } from "./objects.ts";
import { text, unsigned } from "./syntax.ts";

const SYS_UP_TIME = parseOid("1.3.6.1.2.1.1.3.0");
const SNMP_TRAP_OID = parseOid("1.3.6.1.6.3.1.1.4.1.0");

export type NotificationContext = { sequence: number; change?: Change; count?: number };

export const contextGroup = {
  arc: 2,
  name: "vigiaOccasion",
  description: "What only notifications carry.",
  objects: {
    sequence: object(
      1,
      "vigiaSequence",
      unsigned,
      ({ sequence }: NotificationContext) => sequence,
      "Counts the notifications to one receiver, from 1. A gap is a loss, and a repeat keeps its number. " +
        "A heartbeat or a test carries the number of the notification before it.",
    ),
    changeType: object(
      2,
      "vigiaChangeType",
      text,
      ({ change }: NotificationContext) => change?.type ?? null,
      "What happened to the alarm, such as reopened, confirmed, escalated, acknowledged or commented.",
    ),
    changedBy: object(
      3,
      "vigiaChangedBy",
      text,
      ({ change }: NotificationContext) => change?.by ?? null,
      "The user or token that made the change, or vigia.",
    ),
    comment: object(
      4,
      "vigiaComment",
      text,
      ({ change }: NotificationContext) => change?.comment ?? null,
      "The comment, if the change is one.",
    ),
    count: object(
      5,
      "vigiaResyncCount",
      unsigned,
      ({ count }: NotificationContext) => count ?? 0,
      "How many vigiaAlarmStanding notifications the resynchronisation has.",
    ),
  },
} satisfies Branch<NotificationContext>;

/** Its varbinds are the sequence number, then the alarm's columns if it is about one, then `extras`, then `lateColumns`. */
export type Notification = {
  arc: number;
  name: string;
  description: string;
  isAboutAlarm?: boolean;
  extras?: MibObject<NotificationContext>[];
};

const { sequence, changeType, changedBy, comment, count } = contextGroup.objects;

export const notifications = {
  raised: {
    arc: 1,
    name: "vigiaAlarmRaised",
    description: "An alarm was raised, or was raised again under the same id.",
    isAboutAlarm: true,
  },
  cleared: {
    arc: 2,
    name: "vigiaAlarmCleared",
    description: "An alarm cleared. Match it to its vigiaAlarmRaised by vigiaAlarmId.",
    isAboutAlarm: true,
  },
  changed: {
    arc: 3,
    name: "vigiaAlarmChanged",
    description: "An alarm was updated, confirmed, escalated, acknowledged, commented on or marked as false.",
    isAboutAlarm: true,
    extras: [changeType, changedBy, comment],
  },
  heartbeat: { arc: 4, name: "vigiaHeartbeat", description: "Vigia is running. Raise an alarm when these stop." },
  "resync-start": {
    arc: 5,
    name: "vigiaResyncStart",
    description: "A vigiaAlarmStanding follows for each alarm that the receiver should hold as raised.",
    extras: [count],
  },
  standing: { arc: 6, name: "vigiaAlarmStanding", description: "This alarm is still raised.", isAboutAlarm: true },
  "resync-end": {
    arc: 7,
    name: "vigiaResyncEnd",
    description: "Any alarm that was not named since vigiaResyncStart has cleared.",
    extras: [count],
  },
  test: { arc: 8, name: "vigiaTest", description: "An administrator asked for a test. Nothing is wrong." },
} satisfies Record<string, Notification>;

/** The columns added since 0.1.0 go last, because many managers read varbinds by position. */
const lateColumns: MibObject<AlarmRow>[] = [alarmTable.objects.verification, alarmTable.objects.unknownSite];
const alarmColumns = Object.values<MibObject<AlarmRow>>(alarmTable.objects).filter(
  (column) => !lateColumns.includes(column),
);

/** Counted from 1; sysUpTime, snmpTrapOID and the sequence number come first. */
export const SEVERITY_VARBIND = 4 + alarmColumns.indexOf(alarmTable.objects.severity);

export const oidOfNotification = (root: Oid, { arc }: Notification): Oid => [...root, NOTIFICATIONS_ARC, arc];

export function namesCarriedBy({ isAboutAlarm, extras = [] }: Notification): string[] {
  const carried = isAboutAlarm ? [...alarmColumns, ...extras, ...lateColumns] : extras;
  return [sequence, ...carried].map(({ name }) => name);
}

function notificationFor(message: Message): Notification {
  if (message.type !== "change") return notifications[message.type];
  const { type } = message.change;
  if (type === "raised" || type === "reopened") return notifications.raised;
  return type === "cleared" ? notifications.cleared : notifications.changed;
}

export type Origin = { root: Oid; publicUrl: string; upTime: number };

export function varbindsOf(
  message: Message,
  { root, publicUrl, upTime }: Origin,
  notification = notificationFor(message),
): Varbind[] {
  const alarm = message.type === "change" ? message.change.alarm : "alarm" in message ? message.alarm : undefined;
  const contextPrefix = prefixOf(root, contextGroup);
  const bindAlarm = (columns: MibObject<AlarmRow>[]): Varbind[] =>
    alarm ? bind(prefixOf(root, alarmTable), columns, [alarm.id], { alarm, publicUrl }) : [];
  return [
    { oid: SYS_UP_TIME, tag: Tag.ticks, value: upTime },
    { oid: SNMP_TRAP_OID, tag: Tag.oid, value: oidOfNotification(root, notification) },
    ...bind<NotificationContext>(contextPrefix, [sequence], [0], message),
    ...bindAlarm(alarmColumns),
    ...bind<NotificationContext>(contextPrefix, notification.extras ?? [], [0], message),
    ...bindAlarm(lateColumns),
  ];
}
