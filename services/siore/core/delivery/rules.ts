// The filter that decides what a destination is sent. It is pure and stateless, so a queue that is read again gives the
// same messages.
import type { DestinationConfig } from "#lib/contracts/config/destination";
import type { Alarm, Change } from "../alarms/alarm.ts";

export type Rules = Partial<Omit<DestinationConfig, "name">> & { wants?: (change: Change) => boolean };

export function changesToSend(change: Change, rules: Rules): Change[] {
  const { type, alarm } = change;
  if (!matchesFilter(alarm, rules) || rules.wants?.(change) === false) return [];
  if (!waitsForAcknowledgement(alarm, rules)) return [change];
  const held = { ...change, alarm: stillRaised(alarm) };
  if (type === "acknowledged") return [held, { ...change, type: "cleared" }];
  if (alarm.acknowledgedAtMs !== null) return [change];
  if (type === "unacknowledged") return [{ ...held, type: "reopened" }];
  return type === "cleared" ? [] : [held];
}

/** Of the open alarms, those that the destination should hold as raised. */
export function standingAmong(open: Alarm[], rules: Rules): Alarm[] {
  return open
    .filter(
      (alarm) => matchesFilter(alarm, rules) && (alarm.state === "raised" || waitsForAcknowledgement(alarm, rules)),
    )
    .map(stillRaised);
}

const matchesFilter = ({ site, kind }: Alarm, { sites, kinds }: Rules): boolean =>
  (sites?.includes(site) ?? true) && (kinds?.includes(kind) ?? true);

const waitsForAcknowledgement = ({ kind, state }: Alarm, rules: Rules): boolean =>
  rules.clearAfterAcknowledgement === true && kind === "intrusion" && state === "cleared";

const stillRaised = (alarm: Alarm): Alarm => ({ ...alarm, state: "raised", clearedAtMs: null, clearedBy: null });
