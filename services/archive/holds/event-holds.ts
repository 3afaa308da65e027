// A hold is on an event: all of its segments, those still to come included. Continuous footage has no end, so there
// it is on one segment. Locks are taken in one order: the site's holds, then a recording.
import { UserError } from "#lib/platform/errors";
import type { Archive } from "../archive.ts";
import type { Hold } from "../footage/marks.ts";
import type { RecordingIndex } from "../index/recording-index.ts";
import type { Filter } from "../index/search.ts";
import type { Row } from "../index/tables.ts";

const ROWS_PER_PAGE = 500;
/** Recordings on demand have no condition in common. Those that follow one another this closely are one event. */
const MAX_GAP_MS = 5000;
const DEMAND_SPAN_MS = 6 * 3_600_000;

export const holdOf = ({ hold }: Pick<Row, "hold">): Hold | undefined => (hold ? JSON.parse(hold) : undefined);

const endOf = (row: Row): number => row.started_at_ms + row.duration_ms;

function ifDeleted(error: unknown): void {
  if (!(error instanceof UserError && error.code === "not-found")) throw error;
}

/** Oldest first. */
export async function findAll(index: RecordingIndex, filter: Filter): Promise<Row[]> {
  const found: Row[] = [];
  let cursor: string | undefined;
  do {
    const { rows, next } = await index.search({ ...filter, isOldestFirst: true, limit: ROWS_PER_PAGE, cursor });
    found.push(...rows);
    cursor = next;
  } while (cursor);
  return found;
}

/** Every segment of a recording's event, itself included. */
export async function segmentsOf(index: RecordingIndex, row: Row): Promise<Row[]> {
  const { site, camera, cause, condition_id, started_at_ms: atMs } = row;
  if (condition_id) return findAll(index, { sites: [site], conditions: [condition_id] });
  if (cause !== "demand") return [row];
  const span = { sinceMs: atMs - DEMAND_SPAN_MS, untilMs: atMs + DEMAND_SPAN_MS };
  let run: Row[] = [];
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

export const withHoldsOf = <T>(archive: Archive, site: string, work: () => Promise<T>): Promise<T> =>
  archive.turns.take(`holds of ${site}`, work);

/** Undefined lifts the hold. */
export async function holdEvent(archive: Archive, id: string, hold: Hold | undefined): Promise<Row> {
  const row = await archive.find(id);
  await withHoldsOf(archive, row.site, async () => {
    await archive.setHold(id, hold);
    for (const segment of await segmentsOf(archive.indexer.index, row)) {
      const had = holdOf(segment);
      if (segment.id !== id && (had?.by !== hold?.by || had?.reason !== hold?.reason))
        await archive.setHold(segment.id, hold).catch(ifDeleted);
    }
  }).finally(() => archive.emit("holds", row.site));
  return archive.find(id);
}

/** Gives a segment the hold that its event has, if any. True if it is on hold, even if the disk refused the mark. */
export async function inheritHold(archive: Archive, row: Row): Promise<boolean> {
  if (row.hold || row.cause === "continuous") return row.hold !== null;
  return withHoldsOf(archive, row.site, async () => {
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

/** A failure here loses nothing: retention asks again before it deletes. */
export function holdNewSegments(archive: Archive): void {
  const inherit = async (id: string): Promise<unknown> => inheritHold(archive, await archive.find(id));
  for (const event of ["indexed", "closed"] as const)
    archive.on(event, (id) => void inherit(id).catch(() => undefined));
}
