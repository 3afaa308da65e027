// The alarm state machine, with flap damping, escalation and severity rules. It is pure: each function returns
// the steps to take, and AlarmService stores them.
import { isEntry, type Severity } from "#lib/contracts/alarm-kinds";
import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import { type Action, type Alarm, type AlarmDescription, type AlarmSubject, type ChangeType, SYSTEM } from "./alarm.ts";
import { classificationOfKind } from "./x733.ts";

export function severityOf(subject: AlarmSubject & Pick<Alarm, "verification">, { severities }: AlarmPolicy): Severity {
  let best = { named: 0, severity: classificationOfKind[subject.kind].severity };
  for (const rule of severities) {
    const keys = (["kind", "site", "camera", "verification"] as const).filter((key) => rule[key] !== undefined);
    const applies = keys.every((key) => rule[key] === subject[key]);
    if (applies && keys.length >= best.named) best = { named: keys.length, severity: rule.severity };
  }
  return best.severity;
}

/** A step with no `change` is stored, but not logged, so no destination hears of it. */
export type AlarmStep = { alarm: Alarm; change?: ChangeType; comment?: string };

/** The beginning of a condition. */
export type Onset = AlarmSubject &
  AlarmDescription &
  Pick<Alarm, "verification" | "isSiteUnknown"> & { conditionId: string; atMs: number };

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
    confirmedAtMs: null,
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
  const lostItsClear = last.state === "raised" && !isEntry(last.kind);
  const quietSinceMs = last.quietSinceMs ?? (lostItsClear ? onset.atMs : Number.NEGATIVE_INFINITY);
  const lullMs = Math.abs(onset.atMs - quietSinceMs);
  const windowMs = recurrenceWindowMs(last, policy);
  if (windowMs === 0 || lullMs > windowMs || last.markedFalseBy !== null) return undefined;
  // A detector may lose and find one visitor, but a door that opens again is another opening.
  if (last.kind === "door" && last.acknowledgedAtMs !== null) return undefined;

  const { conditionId, text, atMs, severity, isSiteUnknown } = onset;
  const again = {
    conditionId,
    text,
    isSiteUnknown,
    count: last.count + 1,
    lastRaisedAtMs: atMs,
    lullMs,
    quietSinceMs: null,
    clearDueAtMs: null,
  };
  // The verification stays, and so does the severity that the rules gave for it. Only `confirm` changes it.
  const keepsSeverity = last.escalatedAtMs !== null || last.verification !== onset.verification;
  const alarm = { ...last, ...again, severity: keepsSeverity ? last.severity : severity };
  if (last.state === "cleared")
    return step(alarm, "reopened", nowMs, { state: "raised", clearedAtMs: null, clearedBy: null });
  const isWorthAnnouncing = alarm.severity !== last.severity || nowMs - last.updatedAtMs >= windowMs;
  return isWorthAnnouncing ? step(alarm, "updated", nowMs) : { alarm };
}

/** Marks an intrusion as a person's. Its severity changes only if the rules tell the two verifications apart. */
export function confirm(alarm: Alarm, policy: AlarmPolicy, nowMs: number): AlarmStep[] {
  if (alarm.verification !== "unconfirmed") return [];
  const confirmed = { ...alarm, verification: "person", confirmedAtMs: nowMs } as const;
  const ruled = severityOf(confirmed, policy);
  const severity = alarm.escalatedAtMs === null && ruled !== severityOf(alarm, policy) ? ruled : alarm.severity;
  return [step(confirmed, "confirmed", nowMs, { severity })];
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
  const isOpen = alarm.state === "raised" || (isEntry(alarm.kind) && alarm.acknowledgedAtMs === null);
  return { alarm: { ...alarm, closedAtMs: isOpen ? null : (alarm.closedAtMs ?? nowMs) }, change };
}

function recurrenceWindowMs({ kind }: AlarmSubject, { revisitSeconds, flapSeconds }: AlarmPolicy): number {
  return Math.round(1000 * (isEntry(kind) ? revisitSeconds : flapSeconds));
}

function escalationDue({ kind }: AlarmSubject, { escalateSeconds }: AlarmPolicy, nowMs: number): number | null {
  return isEntry(kind) && escalateSeconds > 0 ? nowMs + Math.round(1000 * escalateSeconds) : null;
}
