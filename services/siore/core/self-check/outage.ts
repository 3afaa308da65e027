// An outage is a period in which no alarm gets through the centre.
import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import { messageOf } from "#lib/platform/errors";
import { hideSecretsInText } from "#lib/platform/secrets";
import { Condition } from "#proto/condition";
import { type Change, SYSTEM } from "../alarms/alarm.ts";
import { begin } from "../alarms/life-cycle.ts";
import { classificationOfKind } from "../alarms/x733.ts";

export const outageKinds = ["storage", "service-fault"] as const;
export type OutageKind = (typeof outageKinds)[number];

/** `summary` may be shown without authentication; `detail` is for the NOC alone. */
export type Fault = { kind: OutageKind; summary: string; detail: string };

export type Outage = Fault & { sinceMs: number };

/** No id can be drawn without the database. These are the highest that fit an Integer32, and the same at every replica. */
export const OUTAGE_ALARM_IDS: Record<OutageKind, number> = { storage: 2 ** 31 - 2, "service-fault": 2 ** 31 - 1 };

const SITE = "centre";
const SOURCE = "alarm-path";

const SUMMARIES = {
  disk: "The disk of the centre's database is full. Free some space on it.",
  database: "The centre cannot write to its database. Check that it runs and is writable.",
  hub: "The centre has lost its NATS server, and hears no site. Check that it runs.",
  delivery: "The centre stores alarms but does not send them. Check siore's log, and restart it.",
};

export function faultOf(part: keyof typeof SUMMARIES, error: unknown): Fault {
  const kind = part === "disk" ? "storage" : "service-fault";
  return { kind, summary: SUMMARIES[part], detail: hideSecretsInText(messageOf(error)) };
}

const causeOf = ({ summary, detail }: Fault): string => (detail ? `${summary} (${detail})` : summary);

/** The outage as a change to an alarm, in the form that a stored one has. */
export function outageChangeOf(outage: Outage, policy: AlarmPolicy, endedAtMs?: number): Change {
  const { kind, sinceMs } = outage;
  const onset = {
    ...classificationOfKind[kind],
    site: SITE,
    kind,
    source: SOURCE,
    camera: null,
    severity: "critical",
    text: `No alarm is getting through. ${causeOf(outage)}`,
    externalId: null,
    details: null,
    verification: null,
    isSiteUnknown: 0,
    conditionId: `outage-${sinceMs}`,
    atMs: sinceMs,
  } as const;
  const alarm = { id: OUTAGE_ALARM_IDS[kind], ...begin(onset, null, policy, sinceMs) };
  const change = { id: 0, by: SYSTEM, comment: null };
  if (endedAtMs === undefined) return { ...change, type: "raised", atMs: sinceMs, alarm };
  const end = { clearedAtMs: endedAtMs, closedAtMs: endedAtMs, updatedAtMs: endedAtMs, clearedBy: SYSTEM };
  const text = "Alarms are getting through again. Those that waited follow.";
  return { ...change, type: "cleared", atMs: endedAtMs, alarm: { ...alarm, ...end, state: "cleared", text } };
}

/** For the history, once it can be written. */
export function outageConditionOf(outage: Outage, endedAtMs: number): { site: string; condition: Condition } {
  const { kind, sinceMs } = outage;
  const seconds = Math.max(1, Math.round((endedAtMs - sinceMs) / 1000));
  const text = `Over now: alarms were held up for ${seconds} s. The cause was: ${causeOf(outage)}`;
  const times = { raisedAtMs: sinceMs, clearedAtMs: endedAtMs };
  return { site: SITE, condition: Condition.create({ id: `outage-${sinceMs}`, kind, source: SOURCE, text, ...times }) };
}
