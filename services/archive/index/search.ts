import { type Kysely, type RawBuilder, sql } from "kysely";
import { MAX_DURATION_MS } from "#lib/evidence/journal";
import { UserError } from "#lib/platform/errors";
import type { Row, Tables } from "./tables.ts";

export type Filter = {
  id?: string;
  sites?: string[];
  camera?: string;
  conditions?: string[];
  cause?: string;
  isOnHold?: boolean;
  /** Recordings that overlap this span, by their sites' clocks. */
  sinceMs?: number;
  untilMs?: number;
};

export type Query = Filter & { isOldestFirst?: boolean; limit: number; cursor?: string };
export type Page = { rows: Row[]; next?: string };

/** Up to this many sites are each asked for their own page. With more, walking the whole fleet's order is quicker. */
const SITES_MERGED = 16;

type Key = "position_ms" | "started_at_ms";

/** In the order of recording, whatever the clock did; but a search by time is ordered by the times that it asks about. */
export async function search(database: Kysely<Tables>, query: Query): Promise<Page> {
  const { sites, conditions, sinceMs, untilMs, isOldestFirst, limit } = query;
  if (sites?.length === 0 || conditions?.length === 0) return { rows: [] };
  const key = sinceMs === undefined && untilMs === undefined ? "position_ms" : "started_at_ms";
  const parts = sites && sites.length <= SITES_MERGED ? [...new Set(sites)].map((site) => [site]) : [sites];
  const found = await Promise.all(parts.map((part) => select(database, { ...query, sites: part }, key)));
  const rows = found.flat().sort((a, b) => (a[key] - b[key] || (a.id < b.id ? -1 : 1)) * (isOldestFirst ? 1 : -1));
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { rows: rows.slice(0, limit), next: last && `${last[key]}_${last.id}` };
}

/** The columns that begin the index to use. A planner's own choice can walk every row in search of a rare one. */
function leadOf({ id, conditions, isOnHold, sites, camera, cause }: Query, key: Key): (keyof Row)[] {
  if (id !== undefined || conditions || isOnHold) return [];
  const isOneSite = sites?.length === 1;
  if (key === "started_at_ms") return isOneSite ? [key, "site", "camera"] : [key];
  const narrowest = cause ? "cause" : camera === undefined ? key : "camera";
  return isOneSite ? [key, narrowest, "site"] : [key, narrowest];
}

function select(database: Kysely<Tables>, query: Query, key: Key): Promise<Row[]> {
  const { id, sites, camera, conditions, cause, isOnHold, sinceMs, untilMs, isOldestFirst, limit, cursor } = query;
  const lead = leadOf(query, key);
  // An expression that changes nothing keeps a planner off the column's indexes.
  const text = (column: keyof Row): RawBuilder<string> => sql.raw(lead.includes(column) ? column : `(${column} || '')`);
  const order = sql.raw<number>(lead.includes(key) ? key : `(${key} + 0)`);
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
