// Alarm correlation: which of a site's alarms are one incident, and so share a group.
import { type AlarmKind, isEntry } from "#lib/contracts/alarm-kinds";
import { type Alarm, groupOf } from "./alarm.ts";

const SIGNS_OF_A_BREAK_IN: readonly AlarmKind[] = ["intrusion", "tamper", "video-loss", "door"];
/** Lines fail by themselves every day, so a failure is suspect only when a door opened at about that time. */
const LINE_FAILURES: readonly AlarmKind[] = ["site-offline", "bus-fault"];

function areRelated(one: AlarmKind, other: AlarmKind): boolean {
  if (LINE_FAILURES.includes(one)) return other === "door";
  if (LINE_FAILURES.includes(other)) return one === "door";
  return SIGNS_OF_A_BREAK_IN.includes(one) && SIGNS_OF_A_BREAK_IN.includes(other);
}

export const mayJoinGroup = (kind: AlarmKind): boolean =>
  SIGNS_OF_A_BREAK_IN.includes(kind) || LINE_FAILURES.includes(kind);

export type RecentAlarm = Pick<Alarm, "id" | "leaderId" | "kind" | "state" | "lastRaisedAtMs" | "clearedAtMs">;

/** The group that a new alarm joins, given its site's latest alarms, newest first. */
export function groupToJoin(
  onset: { kind: AlarmKind; atMs: number },
  latest: RecentAlarm[],
  groupSeconds: number,
): number | null {
  if (groupSeconds === 0) return null;
  const [{ atMs }, windowMs] = [onset, 1000 * groupSeconds];
  const related = latest.find(({ kind, state, lastRaisedAtMs, clearedAtMs }) => {
    if (!areRelated(onset.kind, kind)) return false;
    // A camera that has been dead for a week says nothing of today's visitor, and nor does a door that was left open.
    // A person still in view does.
    if (kind === "intrusion" && state === "raised") return true;
    const lastSignAtMs = (isEntry(kind) ? clearedAtMs : null) ?? lastRaisedAtMs;
    return atMs >= lastRaisedAtMs - windowMs && atMs <= lastSignAtMs + windowMs;
  });
  return related ? groupOf(related) : null;
}
