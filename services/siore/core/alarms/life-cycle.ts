// What happens to an alarm next. Pure: the book stores the outcome.
import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import { type Action, type Alarm, type ChangeType, type Description, type Subject, SYSTEM } from "./alarm.ts";

/** With no change, the alarm is stored but nobody is told. */
export type Step = { alarm: Alarm; change?: ChangeType; comment?: string };

/** The beginning of a condition. */
export type Onset = Subject & Description & { conditionId: string; atMs: number };

/** From this count on, an alarm is flapping, and its clear waits until the quiet has lasted. */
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

/** The source's last alarm going on, or undefined if this is a new one. */
export function recur(last: Alarm, onset: Onset, policy: AlarmPolicy, nowMs: number): Step | undefined {
  // An alarm that stands with no word of its end lost its clear. A fault is the same fault; an intruder may be another.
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
  const isWorthTelling = alarm.severity !== last.severity || nowMs - last.updatedAtMs >= windowMs;
  return isWorthTelling ? step(alarm, "updated", nowMs) : { alarm };
}

/** The alarm's latest condition has ended. */
export function fallQuiet(alarm: Alarm, atMs: number, by: string, policy: AlarmPolicy, nowMs: number): Step[] {
  if (alarm.state === "cleared") return [];
  const quiet = { ...alarm, quietSinceMs: Math.max(atMs, alarm.lastRaisedAtMs) };
  if (alarm.count < FLAPPING_COUNT) return [clear(quiet, quiet.quietSinceMs, by, nowMs)];
  const holdMs = Math.min(recurrenceWindowMs(alarm, policy), Math.max(MIN_HOLD_MS, 2 * alarm.lullMs));
  return [{ alarm: { ...quiet, clearDueAtMs: nowMs + holdMs } }];
}

/** A new alarm takes this one's place. */
export function giveWay(alarm: Alarm, atMs: number, nowMs: number): Step[] {
  return alarm.state === "cleared" ? [] : [clear(alarm, alarm.quietSinceMs ?? atMs, SYSTEM, nowMs)];
}

export function fallDue(alarm: Alarm, nowMs: number): Step[] {
  if ((alarm.clearDueAtMs ?? Number.POSITIVE_INFINITY) <= nowMs) return giveWay(alarm, nowMs, nowMs);
  if ((alarm.escalationDueAtMs ?? Number.POSITIVE_INFINITY) > nowMs) return [];
  return [step(alarm, "escalated", nowMs, { severity: "critical", escalatedAtMs: nowMs, escalationDueAtMs: null })];
}

/** Asking for what is already so changes nothing. */
export function act(alarm: Alarm, action: Action, by: string, policy: AlarmPolicy, nowMs: number): Step[] {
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
      const news = Object.entries(action.description).filter(
        ([key, value]) => value !== undefined && value !== alarm[key as keyof Description],
      );
      return news.length === 0 ? [] : [step(alarm, "updated", nowMs, Object.fromEntries(news))];
    }
  }
}

function clear(alarm: Alarm, atMs: number, by: string, nowMs: number): Step {
  const clearedAtMs = Math.max(atMs, alarm.lastRaisedAtMs);
  return step(alarm, "cleared", nowMs, { state: "cleared", clearedAtMs, clearedBy: by, clearDueAtMs: null });
}

function step(before: Alarm, change: ChangeType, nowMs: number, news: Partial<Alarm> = {}): Step {
  const alarm = { ...before, ...news, updatedAtMs: nowMs };
  // An intruder who came and went while nobody looked must still be seen.
  const isOpen = alarm.state === "raised" || (alarm.kind === "intrusion" && alarm.acknowledgedAtMs === null);
  return { alarm: { ...alarm, closedAtMs: isOpen ? null : (alarm.closedAtMs ?? nowMs) }, change };
}

function recurrenceWindowMs({ kind }: Subject, { revisitSeconds, flapSeconds }: AlarmPolicy): number {
  return Math.round(1000 * (kind === "intrusion" ? revisitSeconds : flapSeconds));
}

function escalationDue({ kind }: Subject, { escalateSeconds }: AlarmPolicy, nowMs: number): number | null {
  return kind === "intrusion" && escalateSeconds > 0 ? nowMs + Math.round(1000 * escalateSeconds) : null;
}
