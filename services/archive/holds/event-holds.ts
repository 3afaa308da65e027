// Legal holds. A hold covers a whole event, including the segments that are still to come. Continuous footage has no
// end, so there it covers one segment. To avoid deadlock, the site's holds are always locked before a recording.

import { UserError } from "#lib/platform/errors";
import type { Archive } from "../archive.ts";
import type { Hold } from "../footage/sidecars.ts";
import type { RecordingIndex } from "../index/recording-index.ts";
import { holdOf } from "../index/row.ts";
import type { SearchFilter } from "../index/search.ts";
import type { RecordingRow } from "../index/tables.ts";

const ROWS_PER_PAGE = 500;
/** Recordings on demand have no condition in common. Those that follow one another this closely are one event. */
const MAX_GAP_MS = 5000;
const DEMAND_SPAN_MS = 6 * 3_600_000;

const endOf = (row: RecordingRow): number => row.started_at_ms + row.duration_ms;

function ifDeleted(error: unknown): void {
  if (!(error instanceof UserError && error.code === "not-found")) throw error;
}

/** Returns every match, oldest first. */
export async function findAll(index: RecordingIndex, filter: SearchFilter): Promise<RecordingRow[]> {
  const found: RecordingRow[] = [];
  for await (const rows of index.pages({ ...filter, isOldestFirst: true, limit: ROWS_PER_PAGE })) found.push(...rows);
  return found;
}

/** Returns every segment of a recording's event, itself included. */
export async function segmentsOf(index: RecordingIndex, row: RecordingRow): Promise<RecordingRow[]> {
  const { site, camera, cause, condition_id, started_at_ms: atMs } = row;
  if (condition_id) return findAll(index, { sites: [site], conditions: [condition_id] });
  if (cause !== "demand") return [row];
  const span = { sinceMs: atMs - DEMAND_SPAN_MS, untilMs: atMs + DEMAND_SPAN_MS };
  let run: RecordingRow[] = [];
  for (const next of await findAll(index, { sites: [site], camera, cause, ...span })) {
    const last = run.at(-1);
    if (last && next.started_at_ms - endOf(last) > MAX_GAP_MS) {
      if (next.started_at_ms > atMs) break;
      run = [];
    }
    run.push(next);
  }
  return run;
}

export const withHoldsLock = <T>(archive: Archive, site: string, work: () => Promise<T>): Promise<T> =>
  archive.locks.runExclusive(`holds of ${site}`, work);

/** Sets the hold on every segment of a recording's event, or lifts it if `hold` is undefined. */
export async function holdEvent(archive: Archive, id: string, hold: Hold | undefined): Promise<RecordingRow> {
  const row = await archive.find(id);
  await withHoldsLock(archive, row.site, async () => {
    await archive.setHold(id, hold);
    for (const segment of await segmentsOf(archive.indexer.index, row)) {
      const had = holdOf(segment);
      if (segment.id !== id && (had?.by !== hold?.by || had?.reason !== hold?.reason))
        await archive.setHold(segment.id, hold).catch(ifDeleted);
    }
  }).finally(() => archive.emit("holdsChanged", row.site));
  return archive.find(id);
}

/** Gives a segment its event's hold, if any. Returns true if it is on hold, even if the hold could not be written. */
export async function inheritHold(archive: Archive, row: RecordingRow): Promise<boolean> {
  if (row.hold || row.cause === "continuous") return row.hold !== null;
  return withHoldsLock(archive, row.site, async () => {
    const { index } = archive.indexer;
    const { site, condition_id } = row;
    const segments = condition_id
      ? (await index.search({ sites: [site], conditions: [condition_id], isOnHold: true, limit: 1 })).rows
      : await segmentsOf(index, row);
    const hold = segments.map(holdOf).find(Boolean);
    if (hold) await archive.setHold(row.id, hold).catch(() => undefined);
    return hold !== undefined || segments.some(({ id }) => archive.unsavedHolds.has(id));
  });
}

/** Makes new segments inherit their event's hold. A failure loses nothing: retention checks again before it deletes. */
export function holdNewSegments(archive: Archive): void {
  const inherit = async (id: string): Promise<unknown> => inheritHold(archive, await archive.find(id));
  for (const event of ["indexed", "closed"] as const)
    archive.on(event, (id) => void inherit(id).catch(() => undefined));
}
