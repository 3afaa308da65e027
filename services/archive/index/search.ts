import { type Kysely, sql } from "kysely";
import { UserError } from "#lib/errors";
import { MAX_DURATION_MS } from "#lib/evidence/journal";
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

/** In the order of recording, whatever the clock did; but a search by time is ordered by the times that it asks about. */
export async function search(database: Kysely<Tables>, query: Query): Promise<Page> {
  const { sites, camera, conditions, cause, isOnHold, sinceMs, untilMs, isOldestFirst, limit, cursor } = query;
  if (sites?.length === 0 || conditions?.length === 0) return { rows: [] };
  const key = sinceMs === undefined && untilMs === undefined ? "position_ms" : "started_at_ms";
  // A planner would rather walk a whole site in order than sort an alarm's few rows; "+ 0" takes that choice away.
  const order = conditions ? sql`${sql.ref(key)} + 0` : sql.ref(key);
  const direction = isOldestFirst ? "asc" : "desc";

  let select = database.selectFrom("recordings").selectAll();
  if (query.id !== undefined) select = select.where("id", "=", query.id);
  if (conditions) select = select.where("condition_id", "in", conditions);
  if (sites) select = select.where(conditions ? sql`site || ''` : sql`site`, "in", sites);
  if (camera !== undefined) select = select.where("camera", "=", camera);
  if (cause) select = select.where(sites || conditions ? sql`cause || ''` : sql`cause`, "=", cause);
  if (isOnHold !== undefined) select = select.where("hold", isOnHold ? "is not" : "is", null);
  if (untilMs !== undefined) select = select.where("started_at_ms", "<=", untilMs);
  if (sinceMs !== undefined) {
    select = select
      .where("started_at_ms", ">=", sinceMs - MAX_DURATION_MS)
      .where(sql`started_at_ms + duration_ms`, ">=", sinceMs);
  }
  if (cursor) {
    const [, value, id] = /^(-?\d{1,16})_([0-9a-f]{32})$/.exec(cursor) ?? [];
    if (!id) throw new UserError('The cursor is not one that this list gave. Pass "next" from the page before.');
    select = select.where(sql`(${order}, id)`, isOldestFirst ? ">" : "<", sql`(${Number(value)}, ${id})`);
  }
  const rows = await select
    .orderBy(order, direction)
    .orderBy("id", direction)
    .limit(limit + 1)
    .execute();
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { rows: rows.slice(0, limit), next: last && `${last[key]}_${last.id}` };
}
