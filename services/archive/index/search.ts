import { type Kysely, type RawBuilder, sql } from "kysely";
import { MAX_DURATION_MS } from "#lib/evidence/journal";
import { UserError } from "#lib/platform/errors";
import type { IndexTables, RecordingRow } from "./tables.ts";

export type SearchFilter = {
  id?: string;
  sites?: string[];
  camera?: string;
  conditions?: string[];
  cause?: string;
  isOnHold?: boolean;
  /** These select the recordings that overlap a span of time, by their sites' clocks. */
  sinceMs?: number;
  untilMs?: number;
};

export type SearchQuery = SearchFilter & { isOldestFirst?: boolean; limit: number; cursor?: string };
export type SearchPage = { rows: RecordingRow[]; next?: string };

/** Up to this many sites are queried separately and merged. With more, scanning the fleet-wide index is quicker. */
const MAX_SITES_MERGED = 16;

type SortKey = "position_ms" | "started_at_ms";

/** Keyset pagination, in odometer order. A search by time is ordered by the wall-clock times that it asks about. */
export async function search(database: Kysely<IndexTables>, query: SearchQuery): Promise<SearchPage> {
  const { sites, conditions, sinceMs, untilMs, isOldestFirst, limit } = query;
  if (sites?.length === 0 || conditions?.length === 0) return { rows: [] };
  const key = sinceMs === undefined && untilMs === undefined ? "position_ms" : "started_at_ms";
  const parts = sites && sites.length <= MAX_SITES_MERGED ? [...new Set(sites)].map((site) => [site]) : [sites];
  const found = await Promise.all(parts.map((part) => select(database, { ...query, sites: part }, key)));
  const rows = found.flat().sort((a, b) => (a[key] - b[key] || (a.id < b.id ? -1 : 1)) * (isOldestFirst ? 1 : -1));
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { rows: rows.slice(0, limit), next: last && `${last[key]}_${last.id}` };
}

/** Chooses the leading columns of the index to use. Left alone, the planner may scan every row for a rare match. */
function leadingColumnsOf(
  { id, conditions, isOnHold, sites, camera, cause }: SearchQuery,
  key: SortKey,
): (keyof RecordingRow)[] {
  if (id !== undefined || conditions || isOnHold) return [];
  const isOneSite = sites?.length === 1;
  if (key === "started_at_ms") return isOneSite ? [key, "site", "camera"] : [key];
  const narrowest = cause ? "cause" : camera === undefined ? key : "camera";
  return isOneSite ? [key, narrowest, "site"] : [key, narrowest];
}

function select(database: Kysely<IndexTables>, query: SearchQuery, key: SortKey): Promise<RecordingRow[]> {
  const { id, sites, camera, conditions, cause, isOnHold, sinceMs, untilMs, isOldestFirst, limit, cursor } = query;
  const leading = leadingColumnsOf(query, key);
  // An expression that changes nothing keeps a planner off the column's indexes.
  const text = (column: keyof RecordingRow): RawBuilder<string> =>
    sql.raw(leading.includes(column) ? column : `(${column} || '')`);
  const order = sql.raw<number>(leading.includes(key) ? key : `(${key} + 0)`);
  const direction = isOldestFirst ? "asc" : "desc";

  let rows = database.selectFrom("recordings").selectAll();
  if (id !== undefined) rows = rows.where("id", "=", id);
  if (conditions) rows = rows.where("condition_id", "in", conditions);
  if (sites) rows = rows.where(text("site"), "in", sites);
  if (camera !== undefined) rows = rows.where(text("camera"), "=", camera);
  if (cause) rows = rows.where(text("cause"), "=", cause);
  if (isOnHold !== undefined) rows = rows.where("hold", isOnHold ? "is not" : "is", null);
  if (untilMs !== undefined) rows = rows.where(order, "<=", untilMs);
  if (sinceMs !== undefined)
    rows = rows.where(order, ">=", sinceMs - MAX_DURATION_MS).where(sql`started_at_ms + duration_ms`, ">=", sinceMs);
  if (cursor) {
    const [, value, lastId] = /^(-?\d{1,16})_([0-9a-f]{32})$/.exec(cursor) ?? [];
    if (!lastId) throw new UserError('The cursor is not one that this list gave. Pass "next" from the page before.');
    rows = rows.where(sql`(${order}, id)`, isOldestFirst ? ">" : "<", sql`(${Number(value)}, ${lastId})`);
  }
  return rows
    .orderBy(order, direction)
    .orderBy("id", direction)
    .limit(limit + 1)
    .execute();
}
