// The alarm state machine, with flap damping, escalation, severity rules and correlation into groups. It is pure: each
// function returns the steps to take, and AlarmService stores them.
import type { AlarmKind, Severity } from "#lib/contracts/alarm-kinds";
import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import {
  type Action,
  type Alarm,
  type AlarmDescription,
  type AlarmSubject,
  type ChangeType,
  groupOf,
  SYSTEM,
} from "./alarm.ts";
import { classificationOfKind } from "./x733.ts";

export function severityOf(subject: AlarmSubject, { severities }: AlarmPolicy): Severity {
  let best = { named: 0, severity: classificationOfKind[subject.kind].severity };
  for (const rule of severities) {
    const keys = (["kind", "site", "camera"] as const).filter((key) => rule[key] !== undefined);
    const applies = keys.every((key) => rule[key] === subject[key]);
    if (applies && keys.length >= best.named) best = { named: keys.length, severity: rule.severity };
  }
  return best.severity;
}

const SIGNS_OF_A_BREAK_IN: readonly AlarmKind[] = ["intrusion", "tamper", "video-loss"];

export const isSignOfBreakIn = ({ kind }: Pick<AlarmSubject, "kind">): boolean => SIGNS_OF_A_BREAK_IN.includes(kind);

export type RecentAlarm = Pick<Alarm, "id" | "leaderId" | "kind" | "state" | "lastRaisedAtMs" | "clearedAtMs">;

/** Alarm correlation: the group that a sign of a break-in joins, given its site's latest alarms, newest first. */
export function groupToJoin(atMs: number, latest: RecentAlarm[], { groupSeconds }: AlarmPolicy): number | null {
  if (groupSeconds === 0) return null;
  const related = latest.filter(isSignOfBreakIn).find(({ kind, state, lastRaisedAtMs, clearedAtMs }) => {
    // A camera that has been dead for a week says nothing of today's visitor; a person still in view does.
    if (kind === "intrusion" && state === "raised") return true;
    const lastSignAtMs = (kind === "intrusion" ? clearedAtMs : null) ?? lastRaisedAtMs;
    return atMs >= lastRaisedAtMs - 1000 * groupSeconds && atMs <= lastSignAtMs + 1000 * groupSeconds;
  });
  return related ? groupOf(related) : null;
}

/** A step with no `change` is stored, but not logged, so no destination hears of it. */
export type AlarmStep = { alarm: Alarm; change?: ChangeType; comment?: string };

/** The beginning of a condition. */
export type Onset = AlarmSubject & AlarmDescription & { conditionId: string; atMs: number };

/** Flap damping: from this count on, a clear is held back until the source has stayed quiet for a hold-down time. */
const FLAPPING_COUNT = 3;
const MIN_HOLD_MS = 2000;

export function begin(
  { atMs, ...onset }: Onset,
  leaderId: number | null,
  policy: AlarmPolicy,
  nowMs: number,
): Omit<Alarm, "id"> {
  return {
    state: "raised",
    leaderId,
    count: 1,
    raisedAtMs: atMs,
    lastRaisedAtMs: atMs,
    storedAtMs: nowMs,
    updatedAtMs: nowMs,
    clearedAtMs: null,
    clearedBy: null,
    acknowledgedAtMs: null,
    acknowledgedBy: null,
    escalatedAtMs: null,
    markedFalseBy: null,
    closedAtMs: null,
    quietSinceMs: null,
    lullMs: 0,
    clearDueAtMs: null,
    escalationDueAtMs: escalationDue(onset, policy, nowMs),
    ...onset,
  };
}

/** Folds a new condition into its source's last alarm, within the recurrence window. Undefined means a new alarm. */
export function recur(last: Alarm, onset: Onset, policy: AlarmPolicy, nowMs: number): AlarmStep | undefined {
  // A source that raises again while its alarm stands has lost a clear. A fault is then the same fault, but an intruder
  // may be another.
  const lostItsClear = last.state === "raised" && last.kind !== "intrusion";
  const quietSinceMs = last.quietSinceMs ?? (lostItsClear ? onset.atMs : Number.NEGATIVE_INFINITY);
  const lullMs = Math.abs(onset.atMs - quietSinceMs);
  const windowMs = recurrenceWindowMs(last, policy);
  if (windowMs === 0 || lullMs > windowMs || last.markedFalseBy !== null) return undefined;

  const { conditionId, text, atMs, severity } = onset;
  const again = {
    conditionId,
    text,
    count: last.count + 1,
    lastRaisedAtMs: atMs,
    lullMs,
    quietSinceMs: null,
    clearDueAtMs: null,
  };
  const alarm = { ...last, ...again, severity: last.escalatedAtMs === null ? severity : last.severity };
  if (last.state === "cleared")
    return step(alarm, "reopened", nowMs, { state: "raised", clearedAtMs: null, clearedBy: null });
  const isWorthAnnouncing = alarm.severity !== last.severity || nowMs - last.updatedAtMs >= windowMs;
  return isWorthAnnouncing ? step(alarm, "updated", nowMs) : { alarm };
}

/** Clears the alarm when its latest condition ends, or starts the hold-down timer if it is flapping. */
export function onConditionEnd(
  alarm: Alarm,
  atMs: number,
  by: string,
  policy: AlarmPolicy,
  nowMs: number,
): AlarmStep[] {
  if (alarm.state === "cleared") return [];
  const quiet = { ...alarm, quietSinceMs: Math.max(atMs, alarm.lastRaisedAtMs) };
  if (alarm.count < FLAPPING_COUNT) return [clear(quiet, quiet.quietSinceMs, by, nowMs)];
  const holdMs = Math.min(recurrenceWindowMs(alarm, policy), Math.max(MIN_HOLD_MS, 2 * alarm.lullMs));
  return [{ alarm: { ...quiet, clearDueAtMs: nowMs + holdMs } }];
}

/** Clears an alarm because a new one replaces it, or because its hold-down time is over. */
export function supersede(alarm: Alarm, atMs: number, nowMs: number): AlarmStep[] {
  return alarm.state === "cleared" ? [] : [clear(alarm, alarm.quietSinceMs ?? atMs, SYSTEM, nowMs)];
}

export function applyTimers(alarm: Alarm, nowMs: number): AlarmStep[] {
  if ((alarm.clearDueAtMs ?? Number.POSITIVE_INFINITY) <= nowMs) return supersede(alarm, nowMs, nowMs);
  if ((alarm.escalationDueAtMs ?? Number.POSITIVE_INFINITY) > nowMs) return [];
  return [step(alarm, "escalated", nowMs, { severity: "critical", escalatedAtMs: nowMs, escalationDueAtMs: null })];
}

/** Applies an operator's action. It is idempotent: asking for what is already so changes nothing. */
export function act(alarm: Alarm, action: Action, by: string, policy: AlarmPolicy, nowMs: number): AlarmStep[] {
  switch (action.type) {
    case "acknowledge":
      if (alarm.acknowledgedAtMs !== null) return [];
      return [
        step(alarm, "acknowledged", nowMs, { acknowledgedAtMs: nowMs, acknowledgedBy: by, escalationDueAtMs: null }),
      ];
    case "unacknowledge": {
      if (alarm.acknowledgedAtMs === null) return [];
      const escalationDueAtMs = escalationDue(alarm, policy, nowMs);
      return [
        step(alarm, "unacknowledged", nowMs, { acknowledgedAtMs: null, acknowledgedBy: null, escalationDueAtMs }),
      ];
    }
    case "clear":
      return alarm.state === "cleared" ? [] : [clear({ ...alarm, quietSinceMs: null }, nowMs, by, nowMs)];
    case "comment":
      return action.text ? [{ ...step(alarm, "commented", nowMs), comment: action.text }] : [];
    case "escalate":
      // Whoever escalates chooses the severity too, and Vigia's own escalation still falls due.
      if (action.isEscalated === (alarm.escalatedAtMs !== null)) return [];
      return action.isEscalated
        ? [step(alarm, "escalated", nowMs, { escalatedAtMs: nowMs })]
        : [step(alarm, "updated", nowMs, { escalatedAtMs: null })];
    case "mark-false": {
      if (action.isFalse === (alarm.markedFalseBy !== null)) return [];
      if (!action.isFalse) return [step(alarm, "unmarked-false", nowMs, { markedFalseBy: null })];
      const marked = step(alarm, "marked-false", nowMs, { markedFalseBy: by });
      return [marked, ...act(marked.alarm, { type: "acknowledge" }, by, policy, nowMs)];
    }
    case "update": {
      const changes = Object.entries(action.description).filter(
        ([key, value]) => value !== undefined && value !== alarm[key as keyof AlarmDescription],
      );
      return changes.length === 0 ? [] : [step(alarm, "updated", nowMs, Object.fromEntries(changes))];
    }
  }
}

function clear(alarm: Alarm, atMs: number, by: string, nowMs: number): AlarmStep {
  const clearedAtMs = Math.max(atMs, alarm.lastRaisedAtMs);
  return step(alarm, "cleared", nowMs, { state: "cleared", clearedAtMs, clearedBy: by, clearDueAtMs: null });
}

function step(before: Alarm, change: ChangeType, nowMs: number, changes: Partial<Alarm> = {}): AlarmStep {
  const alarm = { ...before, ...changes, updatedAtMs: nowMs };
  // An intruder who came and went while nobody looked must still be seen.
  const isOpen = alarm.state === "raised" || (alarm.kind === "intrusion" && alarm.acknowledgedAtMs === null);
  return { alarm: { ...alarm, closedAtMs: isOpen ? null : (alarm.closedAtMs ?? nowMs) }, change };
}

function recurrenceWindowMs({ kind }: AlarmSubject, { revisitSeconds, flapSeconds }: AlarmPolicy): number {
  return Math.round(1000 * (kind === "intrusion" ? revisitSeconds : flapSeconds));
}

function escalationDue({ kind }: AlarmSubject, { escalateSeconds }: AlarmPolicy, nowMs: number): number | null {
  return kind === "intrusion" && escalateSeconds > 0 ? nowMs + Math.round(1000 * escalateSeconds) : null;
}
