import { between } from "../random.ts";
import type { Figure } from "./figure.ts";

export type Visit = { startMs: number; durationMs: number };

/** A list of visits, or one that repeats. */
export type VisitSchedule = readonly Visit[] | (Visit & { everyMs: number });

export const DEFAULT_VISITS: VisitSchedule = { startMs: 10_000, durationMs: 10_000, everyMs: 60_000 };

/** Just outside the home view. */
const DOORWAY_DEGREES = 34;
const MAX_WALK_MS = 3500;

/** The visitor walks in from one side, works at a rack near the middle, and leaves by the other side. */
export function visitorAt(schedule: VisitSchedule, atMs: number): Figure | undefined {
  const found = findVisit(schedule, atMs);
  if (!found) return undefined;
  const { startMs, durationMs, ordinal } = found;
  const elapsedMs = atMs - startMs;
  const walkMs = Math.min(MAX_WALK_MS, durationMs / 2);
  const atWork = (ms: number): number => 4 + 2 * Math.sin(ms / 700);
  const leavingMs = elapsedMs - (durationMs - walkMs);
  const bearing =
    elapsedMs < walkMs
      ? between(-DOORWAY_DEGREES, atWork(0), elapsedMs / walkMs)
      : between(atWork(elapsedMs - walkMs), DOORWAY_DEGREES, Math.max(0, leavingMs / walkMs));
  return { bearingDegrees: ordinal % 2 ? -bearing : bearing };
}

function findVisit(schedule: VisitSchedule, atMs: number): (Visit & { ordinal: number }) | undefined {
  const isOn = ({ startMs, durationMs }: Visit): boolean => atMs >= startMs && atMs < startMs + durationMs;
  if (!("everyMs" in schedule)) return schedule.map((visit, ordinal) => ({ ...visit, ordinal })).find(isOn);
  const ordinal = Math.max(0, Math.floor((atMs - schedule.startMs) / schedule.everyMs));
  const visit = { startMs: schedule.startMs + ordinal * schedule.everyMs, durationMs: schedule.durationMs, ordinal };
  return isOn(visit) ? visit : undefined;
}
