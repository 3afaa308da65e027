// Converts between the gRPC messages and the index's filters and rows.

import { UserError } from "#lib/platform/errors";
import { RecordingFilter, RecordingState, type RecordingSummary } from "#proto/recordings";
import { holdOf } from "../index/row.ts";
import type { SearchFilter } from "../index/search.ts";
import type { RecordingRow } from "../index/tables.ts";

/** A copy that has not grown for this long is partial, until it does. */
const STALLED_AFTER_MS = 30_000;
const MAX_LISTED = 10_000;
const LAST_TIME_MS = 2 ** 48;

export function filterOf(given = RecordingFilter.create()): SearchFilter {
  const { sites, conditions, sinceMs, untilMs } = given;
  if (Math.max(sites.length, conditions.length) > MAX_LISTED)
    throw new UserError(`A filter lists at most ${MAX_LISTED} sites or conditions.`, "too-large");
  if (JSON.stringify(given).includes("\\u0000")) throw new UserError("No id holds a NUL character.");
  if ([sinceMs, untilMs].some((ms = 0) => !(Math.abs(ms) < LAST_TIME_MS)))
    throw new UserError("Give times in milliseconds since 1970.");
  return {
    ...given,
    sites: sites.length > 0 ? sites : undefined,
    conditions: conditions.length > 0 ? conditions : undefined,
    sinceMs: sinceMs && Math.round(sinceMs),
    untilMs: untilMs && Math.round(untilMs),
  };
}

function stateOf(row: RecordingRow, nowMs: number): RecordingState {
  if (row.is_whole) return RecordingState.COMPLETE;
  if (row.is_open) return RecordingState.RECORDING;
  if (!row.is_copy || nowMs - row.changed_at_ms > STALLED_AFTER_MS) return RecordingState.PARTIAL;
  if (!row.has_end) return RecordingState.RECORDING;
  return row.frames_kept < row.frames ? RecordingState.COPYING : RecordingState.PARTIAL;
}

export function summaryOf(row: RecordingRow, nowMs: number): RecordingSummary {
  const { id, site, camera, cause, revision, frames, width, height, signer } = row;
  return {
    ...{ id, site, camera, cause, revision, frames, width, height, signer },
    condition: row.condition_id ?? undefined,
    eventAtMs: row.event_at_ms ?? undefined,
    startedAtMs: row.started_at_ms,
    durationMs: row.duration_ms,
    state: stateOf(row, nowMs),
    framesKept: row.frames_kept,
    sizeBytes: row.size_bytes,
    hasKeyPicture: row.key_picture !== null,
    isCopy: Boolean(row.is_copy),
    isMuted: Boolean(row.is_muted) && !row.is_record_only,
    isRecordOnly: Boolean(row.is_record_only),
    playsAsSent: Boolean(row.plays_as_sent),
    codec: row.codec ?? undefined,
    hold: holdOf(row),
  };
}
