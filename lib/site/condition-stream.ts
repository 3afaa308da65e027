// A site's conditions are an event log: one JetStream stream, with a subject for each kind and source. uplink forwards
// the log, and the last message on each subject is the present state. One write records both, so a crash cannot make
// them disagree.
import { DeliverPolicy, StorageType } from "@nats-io/jetstream";
import type { Logger } from "pino";
import { Condition } from "#proto/condition";
import { conditionsOfKind } from "../contracts/subjects/site.ts";
import type { Bus } from "../platform/bus/bus.ts";
import { jetstreamOf, readUntilStopped, streamsOf } from "../platform/bus/jetstream.ts";
import { patternFor, subjectFor } from "../platform/bus/subject.ts";
import { messageOf } from "../platform/errors.ts";
import type { Stop } from "../platform/stop.ts";
import { clockStamp } from "./site-time.ts";

// Retention is by count, never by age, since a source's last event must stay however old it is.
export const MAX_STREAM_EVENTS_PER_SOURCE = 1000;
const WRITE_TIMEOUT_MS = 2000;

/** The name carries the format's version. */
export const conditionStreamName = (site: string): string => `conditions_v1_${site}`;

const allSubjects = (site: string): string => `local.${site}.condition.>`;
const subjectOf = (site: string, kind: string, source: string): string =>
  subjectFor(conditionsOfKind(kind), { site, key: source });

export const isStanding = (condition: Condition): boolean => condition.clearedAtMs === undefined;

/** A source has one condition of a kind at a time. */
export const sourceKeyOf = ({ kind, source }: Condition): string => `${kind}.${source}`;

/** Whether this event gives a standing condition a new text or verification. */
export const isUpdate = (condition: Condition): boolean => isStanding(condition) && Boolean(condition.revision);

/** The idempotency key, by which JetStream and uplink's outbox deduplicate a condition's events. */
export function eventIdOf(condition: Condition): string {
  if (isUpdate(condition)) return `${condition.id}:updated:${condition.revision}`;
  return `${condition.id}:${isStanding(condition) ? "raised" : "cleared"}`;
}

/**
 * The event that clears a condition now. The clock may have been set back, so the raise is never left later than the
 * clear.
 */
export function clearEventOf(condition: Condition, isCentreTime = false): Condition {
  const clearedAtMs = Date.now();
  const raisedAtMs = Math.min(condition.raisedAtMs, clearedAtMs);
  return { ...condition, raisedAtMs, clearedAtMs, isCentreTime: isCentreTime || undefined, stamp: clockStamp() };
}

export async function ensureConditionStream(bus: Bus, site: string): Promise<void> {
  const streams = await streamsOf(bus);
  await streams.add({
    name: conditionStreamName(site),
    subjects: [allSubjects(site)],
    storage: StorageType.File,
    max_msgs_per_subject: MAX_STREAM_EVENTS_PER_SOURCE,
  });
}

/** Safe to retry, since JetStream deduplicates by `msgID`. */
export async function appendCondition(bus: Bus, site: string, condition: Condition): Promise<void> {
  await jetstreamOf(bus).publish(
    subjectOf(site, condition.kind, condition.source),
    Condition.encode(condition).finish(),
    {
      msgID: eventIdOf(condition),
      timeout: WRITE_TIMEOUT_MS,
    },
  );
}

export async function lastCondition(
  bus: Bus,
  site: string,
  kind: string,
  source: string,
): Promise<Condition | undefined> {
  const streams = await streamsOf(bus);
  const stored = await streams.getMessage(conditionStreamName(site), { last_by_subj: subjectOf(site, kind, source) });
  return stored ? Condition.decode(stored.data) : undefined;
}

/**
 * Delivers the last event of each kind, then every new one, for one source or for all. It begins again after a
 * reconnection, so `handle` must be idempotent.
 */
export function watchConditions(
  bus: Bus,
  site: string,
  log: Logger,
  handle: (condition: Condition) => void,
  source?: string,
): Promise<Stop> {
  return bus.whileConnected("watch the conditions", async () => {
    await ensureConditionStream(bus, site);
    const consumer = await jetstreamOf(bus).consumers.get(conditionStreamName(site), {
      deliver_policy: DeliverPolicy.LastPerSubject,
      filter_subjects: patternFor(conditionsOfKind("*"), { site, key: source }),
    });
    return readUntilStopped(bus, "watch the conditions", await consumer.consume(), ({ data, subject }) => {
      try {
        handle(Condition.decode(data));
      } catch (error) {
        log.error(`Skipped a condition on ${subject}: ${messageOf(error)}`);
      }
    });
  });
}
