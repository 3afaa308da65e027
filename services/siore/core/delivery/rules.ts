// The filter that decides what a destination is sent. It is pure and stateless, so a queue that is read again gives the
// same messages.
import { isEntry } from "#lib/contracts/alarm-kinds";
import type { DestinationConfig } from "#lib/contracts/config/destination";
import type { Alarm, Change } from "../alarms/alarm.ts";

export type Rules = Partial<Omit<DestinationConfig, "name">> & { wants?: (change: Change) => boolean };

const UNCONFIRMED = { verification: "unconfirmed", confirmedAtMs: null } as const;

export function changesToSend(change: Change, rules: Rules): Change[] {
  if (!matchesFilter(change.alarm, rules) || rules.wants?.(change) === false) return [];
  const isFirstHeard = change.type === "confirmed" && !matchesFilter({ ...change.alarm, ...UNCONFIRMED }, rules);
  return (isFirstHeard ? asRaise(change) : [change]).flatMap((each) => withClearHeld(each, rules));
}

/** A destination that selects people has not heard of the alarm before its confirmation, even if it has cleared. */
function asRaise(change: Change): Change[] {
  const raise: Change = { ...change, type: "raised", alarm: stillRaised(change.alarm) };
  return change.alarm.state === "raised" ? [raise] : [raise, { ...change, type: "cleared" }];
}

function withClearHeld(change: Change, rules: Rules): Change[] {
  const { type, alarm } = change;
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

const matchesFilter = (alarm: Alarm, rules: Rules): boolean =>
  (rules.sites?.includes(alarm.site) ?? true) &&
  (rules.kinds?.includes(alarm.kind) ?? true) &&
  matchesVerification(alarm, rules);

function matchesVerification({ verification, confirmedAtMs }: Alarm, rules: Rules): boolean {
  if (rules.verification === undefined) return true;
  // Another kind has no verification, so it is sent only if it was asked for by name.
  if (verification === null) return rules.kinds !== undefined;
  const wanted = [rules.verification].flat();
  // A destination that heard the raise must hear the clear, though the alarm was confirmed in between.
  return wanted.includes(verification) || (confirmedAtMs !== null && wanted.includes("unconfirmed"));
}

const waitsForAcknowledgement = ({ kind, state }: Alarm, rules: Rules): boolean =>
  rules.clearAfterAcknowledgement === true && isEntry(kind) && state === "cleared";

const stillRaised = (alarm: Alarm): Alarm => ({ ...alarm, state: "raised", clearedAtMs: null, clearedBy: null });
