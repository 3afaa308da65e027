import type { AlarmKind, Severity } from "#lib/contracts/alarm-kinds";
import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import { type Alarm, groupOf, type Subject } from "./alarm.ts";
import { classificationOfKind } from "./x733.ts";

export function severityOf(subject: Subject, { severities }: AlarmPolicy): Severity {
  let best = { named: 0, severity: classificationOfKind[subject.kind].severity };
  for (const rule of severities) {
    const keys = (["kind", "site", "camera"] as const).filter((key) => rule[key] !== undefined);
    const applies = keys.every((key) => rule[key] === subject[key]);
    if (applies && keys.length >= best.named) best = { named: keys.length, severity: rule.severity };
  }
  return best.severity;
}

const SIGNS_OF_A_BREAK_IN: readonly AlarmKind[] = ["intrusion", "tamper", "video-loss"];

export const isSignOfBreakIn = ({ kind }: Pick<Subject, "kind">): boolean => SIGNS_OF_A_BREAK_IN.includes(kind);

export type Neighbour = Pick<Alarm, "id" | "leaderId" | "kind" | "state" | "lastRaisedAtMs" | "clearedAtMs">;

/** The group that a sign of a break-in joins, given its site's latest alarms, newest first. */
export function groupToJoin(atMs: number, latest: Neighbour[], { groupSeconds }: AlarmPolicy): number | null {
  if (groupSeconds === 0) return null;
  const related = latest.filter(isSignOfBreakIn).find(({ kind, state, lastRaisedAtMs, clearedAtMs }) => {
    // A camera that has been dead for a week says nothing of today's visitor; a person still in view does.
    if (kind === "intrusion" && state === "raised") return true;
    const lastSignAtMs = (kind === "intrusion" ? clearedAtMs : null) ?? lastRaisedAtMs;
    return atMs >= lastRaisedAtMs - 1000 * groupSeconds && atMs <= lastSignAtMs + 1000 * groupSeconds;
  });
  return related ? groupOf(related) : null;
}
