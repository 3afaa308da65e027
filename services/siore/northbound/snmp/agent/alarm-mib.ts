// The tables of RFC 3877. Each kind of alarm is one model, with a state for each severity.
import { isIPv4 } from "node:net";
import { hostname } from "node:os";
import { type AlarmKind, alarmKinds, severities } from "#lib/contracts/alarm-kinds";
import { classificationOfKind, eventTypes } from "../../../core/alarms/x733.ts";
import type { SnmpEngine } from "../engine.ts";
import { numberOfCause, perceivedSeverities } from "../mib/itu.ts";
import { notifications, oidOfNotification, SEVERITY_VARBIND, varbindsOf } from "../mib/notifications.ts";
import { type Column, column } from "../mib/objects.ts";
import { counter, enumeration, integer, octets, pointer, text, ticks, unsigned } from "../mib/syntax.ts";
import { Tag } from "../wire/ber.ts";
import { type Oid, parseOid } from "../wire/oid.ts";
import type { Varbind } from "../wire/pdu.ts";
import type { Inventory } from "./inventory.ts";
import { type ActiveRow, DEFAULT_LIST, type OpenAlarms } from "./open-alarms.ts";
import { type Rows, SortedRows, scalars } from "./rows.ts";
import { type Leaf, leavesOf } from "./view.ts";

const MODELS = parseOid("1.3.6.1.2.1.118.1.1");
const MODEL_ENTRY = [...MODELS, 2, 1];
const ACTIVE = parseOid("1.3.6.1.2.1.118.1.2");
const ITU_ENTRY = parseOid("1.3.6.1.2.1.121.1.1.1.1");
const NONE = [0, 0];
const ROW_IS_ACTIVE = 1;
const AddressType = { ipv4: 1, dns: 16 } as const;

/** In the order of alarmModelState, from 1, which is not that of the perceived severities. */
const modelStates = ["cleared", ...severities] as const;

type Model = { kind: AlarmKind; severity: (typeof modelStates)[number] };

const numbered = <Name>(names: readonly Name[], name: Name): number => names.indexOf(name) + 1;
const indexIn = (states: readonly Model["severity"][], { kind, severity }: Model): Oid => [
  DEFAULT_LIST,
  numbered(alarmKinds, kind),
  numbered(states, severity),
];
const modelPointer = (model: Model): Oid => [...MODEL_ENTRY, 3, ...indexIn(modelStates, model)];

export function modelLeaves({ root }: SnmpEngine): Leaf[] {
  const models = alarmKinds.flatMap((kind) => modelStates.map((severity): Model => ({ kind, severity })));
  const rowsBy = (states: readonly Model["severity"][]): Rows<Model> =>
    new SortedRows(models.map((row) => ({ index: indexIn(states, row), row })));
  const describe = ({ kind, severity }: Model): string => `${kind}, ${severity}`;
  const generic: Column<Model>[] = [
    column(3, pointer, ({ severity }) =>
      oidOfNotification(root, notifications[severity === "cleared" ? severity : "raised"]),
    ),
    column(4, unsigned, () => SEVERITY_VARBIND),
    column(5, integer, ({ severity }) => numbered(perceivedSeverities, severity)),
    column(6, text, describe),
    column(7, pointer, (model) => [...ITU_ENTRY, 2, ...indexIn(perceivedSeverities, model)]),
    column(8, pointer, () => NONE),
    column(9, pointer, () => NONE),
    column(10, integer, () => ROW_IS_ACTIVE),
  ];
  const itu: Column<Model>[] = [
    column(2, enumeration(eventTypes), ({ kind }) => classificationOfKind[kind].eventType),
    column(3, integer, ({ kind }) => numberOfCause(classificationOfKind[kind].probableCause)),
    column(4, text, describe),
    column(5, pointer, modelPointer),
  ];
  return [
    ...leavesOf(
      MODELS,
      [column(1, ticks, () => 0)],
      scalars(() => null),
    ),
    ...leavesOf(MODEL_ENTRY, generic, rowsBy(modelStates)),
    ...leavesOf(ITU_ENTRY, itu, rowsBy(perceivedSeverities)),
  ];
}

export function activeLeaves(engine: SnmpEngine, host: string, alarms: OpenAlarms, inventory: Inventory): Leaf[] {
  const { root } = engine;
  const hasAddress = isIPv4(host) && host !== "0.0.0.0";
  const address = hasAddress ? Buffer.from(parseOid(host)) : Buffer.from(hostname());

  // The varbinds of its vigiaAlarmRaised, but for the sequence number, which is each receiver's own.
  // A walk asks for one alarm's many times running.
  let last: { row: ActiveRow; varbinds: Varbind[] } | undefined;
  const variablesOf = (row: ActiveRow): Varbind[] => {
    const { alarm, ...origin } = row;
    if (last?.row !== row)
      last = {
        row,
        varbinds: varbindsOf({ type: "standing", alarm, sequence: 0 }, { root, ...origin }, notifications.raised),
      };
    return last.varbinds;
  };

  const totals = [column(1, ticks, () => alarms.lastChangedUpTime), column(5, counter, () => 0)];
  const active: Column<ActiveRow>[] = [
    column(4, octets, () => engine.time.id),
    column(5, integer, () => (hasAddress ? AddressType.ipv4 : AddressType.dns)),
    column(6, octets, () => address),
    column(7, text, () => ""),
    column(8, unsigned, (row) => variablesOf(row).length),
    column(9, pointer, () => oidOfNotification(root, notifications.raised)),
    column(10, pointer, ({ alarm }) => inventory.resourceOf(alarm) ?? NONE),
    column(11, text, ({ alarm }) => `${alarm.kind} at ${alarm.site}/${alarm.source}: ${alarm.text}`),
    column(12, pointer, () => NONE),
    column(13, pointer, ({ alarm }) => modelPointer(alarm)),
    column(14, pointer, () => NONE),
  ];
  return [
    ...leavesOf(
      ACTIVE,
      totals,
      scalars(() => null),
    ),
    ...leavesOf([...ACTIVE, 2, 1], active, alarms.activeByDate),
    ...leavesOf([...ACTIVE, 3, 1], variableColumns, variableRows(alarms.activeById, variablesOf)),
  ];
}

/** For each type that Vigia's notifications use: its alarmActiveVariableValueType, and the column of its value. */
const variableTypes = new Map<number, { type: number; arc: number }>([
  [Tag.unsigned, { type: 2, arc: 5 }],
  [Tag.ticks, { type: 3, arc: 6 }],
  [Tag.integer, { type: 4, arc: 7 }],
  [Tag.octets, { type: 6, arc: 8 }],
  [Tag.oid, { type: 7, arc: 10 }],
]);

const variableColumns: Column<Varbind>[] = [
  column(2, pointer, ({ oid }) => oid),
  { arc: 3, tag: Tag.integer, read: ({ tag }) => variableTypes.get(tag)?.type },
  ...[...variableTypes].map(
    ([tag, { arc }]): Column<Varbind> => ({
      arc,
      tag,
      read: (variable) => (variable.tag === tag ? variable.value : undefined),
    }),
  ),
];

/** Indexed by list, alarm and variable. */
function variableRows(alarms: Rows<ActiveRow>, variablesOf: (row: ActiveRow) => Varbind[]): Rows<Varbind> {
  const variable = (id: number, number: number): Varbind | undefined => {
    const alarm = alarms.at([id]);
    return alarm && variablesOf(alarm)[number - 1];
  };
  const entry = (id: number, number: number): ReturnType<Rows<Varbind>["after"]> => {
    const row = variable(id, number);
    return row && { index: [DEFAULT_LIST, id, number], row };
  };
  return {
    at: ([list, id = 0, number = 0, ...more]) =>
      list === DEFAULT_LIST && more.length === 0 ? variable(id, number) : undefined,
    after: ([list = DEFAULT_LIST, id = 0, number = 0]) =>
      list === DEFAULT_LIST ? (entry(id, number + 1) ?? entry(alarms.after([id])?.row.alarm.id ?? 0, 1)) : undefined,
  };
}
