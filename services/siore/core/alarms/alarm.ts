import type { AlarmKind } from "#lib/contracts/alarm-kinds";
import type { Verification } from "#lib/contracts/verification";
import type { Classification } from "./x733.ts";

/** What an alarm is about. A source has one standing alarm of a kind at a time. */
export type AlarmSubject = { site: string; kind: AlarmKind; source: string; camera: string | null };

export type AlarmDescription = Classification & {
  text: string;
  /** Another system's name for the alarm. */
  externalId: string | null;
  /** JSON that another system attached, kept as it came. */
  details: string | null;
};

/** Raising and clearing are timed by the site's clock, and everything else by the centre's. */
export type Alarm = AlarmSubject &
  AlarmDescription & {
    id: number;
    state: "raised" | "cleared";
    /** Null unless it is an intrusion. It never goes back from `person`. */
    verification: Verification | null;
    /** When a person was confirmed, if it was raised unconfirmed. */
    confirmedAtMs: number | null;
    /** 1 if it was posted for a site that the centre did not know. */
    isSiteUnknown: 0 | 1;
    /** The first alarm of its group; null in that one itself. Read it with `groupOf`. */
    leaderId: number | null;
    /** How many times it was raised. */
    count: number;
    raisedAtMs: number;
    lastRaisedAtMs: number;
    storedAtMs: number;
    updatedAtMs: number;
    clearedAtMs: number | null;
    clearedBy: string | null;
    acknowledgedAtMs: number | null;
    acknowledgedBy: string | null;
    escalatedAtMs: number | null;
    markedFalseBy: string | null;
    /** When it left the open list. */
    closedAtMs: number | null;

    /** The latest of the conditions that it is made of. */
    conditionId: string;
    /** When that condition ended. */
    quietSinceMs: number | null;
    /** How long it was quiet before that condition began. */
    lullMs: number;
    clearDueAtMs: number | null;
    escalationDueAtMs: number | null;
  };

export const groupOf = ({ id, leaderId }: Pick<Alarm, "id" | "leaderId">): number => leaderId ?? id;

export const changeTypes = [
  "raised",
  "reopened",
  "updated",
  "cleared",
  "acknowledged",
  "unacknowledged",
  "commented",
  "escalated",
  "marked-false",
  "unmarked-false",
  "confirmed",
] as const;

export type ChangeType = (typeof changeTypes)[number];

/** One entry in the log of everything that happened to any alarm. Ids grow in the order of commits. */
export type Change = {
  id: number;
  type: ChangeType;
  atMs: number;
  by: string;
  comment: string | null;
  /** As the change left it. */
  alarm: Alarm;
};

/** Who made a change that no person or program asked for. */
export const SYSTEM = "vigia";

export type Action =
  | { type: "acknowledge" | "unacknowledge" | "clear" }
  | { type: "comment"; text: string }
  | { type: "escalate"; isEscalated: boolean }
  | { type: "mark-false"; isFalse: boolean }
  | { type: "update"; description: Partial<AlarmDescription> };
