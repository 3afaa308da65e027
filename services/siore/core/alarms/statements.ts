// The queries behind a draft. Most take many rows, since a statement costs more than a row does.
import { type AliasedRawBuilder, type Kysely, sql } from "kysely";
import { inBatches } from "#lib/platform/database/batches";
import { precompiled } from "#lib/platform/database/precompiled";
import type { Alarm } from "./alarm.ts";
import type { AlarmTables } from "./tables.ts";

type Tables = Kysely<AlarmTables>;
export type ConditionRow = AlarmTables["alarmConditions"];
export type ConditionName = Pick<ConditionRow, "site" | "id">;
export type SourceName = Pick<Alarm, "site" | "kind" | "source">;

/** Both engines give the columns these names. */
type Wanted = Record<"column1" | "column2" | "column3", string>;

const wanted = (rows: string[][]): AliasedRawBuilder<Wanted, "wanted"> =>
  sql<Wanted>`(values ${sql.join(rows.map((row) => sql`(${sql.join(row)})`))})`.as("wanted");

export const selectAlarm = precompiled((tables: Tables, { id }: Pick<Alarm, "id">) =>
  tables.selectFrom("alarms").selectAll().where("id", "=", id),
);

export const selectNeighbours = precompiled((tables: Tables, { site, limit }: { site: string; limit: number }) =>
  tables
    .selectFrom("alarms")
    .select(["id", "leaderId", "kind", "state", "raisedAtMs", "lastRaisedAtMs", "clearedAtMs"])
    .where("site", "=", site)
    .orderBy("raisedAtMs", "desc")
    .orderBy("id", "desc")
    .limit(limit),
);

export async function selectLastAlarms(tables: Tables, sources: SourceName[]): Promise<Alarm[]> {
  const alarms: Alarm[] = [];
  for (const run of inBatches(sources.map(({ source, kind, site }) => [source, kind, site]))) {
    const lastIds = tables
      .selectFrom(wanted(run))
      .select((row) =>
        row
          .selectFrom("alarms")
          .select("id")
          .where(sql<boolean>`source = column1 and kind = column2 and site = column3`)
          .orderBy("id", "desc")
          .limit(1)
          .as("id"),
      );
    alarms.push(...(await tables.selectFrom("alarms").selectAll().where("id", "in", lastIds).execute()));
  }
  return alarms;
}

export async function selectConditions(tables: Tables, names: ConditionName[]): Promise<ConditionRow[]> {
  const conditions: ConditionRow[] = [];
  for (const run of inBatches(names.map(({ site, id }) => [site, id]))) {
    // A cross join keeps SQLite from making the large table its outer loop.
    const query = tables.selectFrom(wanted(run)).crossJoin("alarmConditions").selectAll("alarmConditions");
    conditions.push(...(await query.where(sql<boolean>`site = column1 and id = column2`).execute()));
  }
  return conditions;
}

export async function updateAlarm(tables: Tables, before: Alarm, after: Alarm): Promise<void> {
  // Naming only what differs spares the indexes.
  const news = Object.entries(after).filter(([key, value]) => value !== before[key as keyof Alarm]);
  if (news.length > 0)
    await tables.updateTable("alarms").set(Object.fromEntries(news)).where("id", "=", before.id).execute();
}

export const endCondition = precompiled(
  (tables: Tables, { site, id, clearedAtMs }: ConditionName & Pick<ConditionRow, "clearedAtMs">) =>
    tables.updateTable("alarmConditions").set({ clearedAtMs }).where("site", "=", site).where("id", "=", id),
);
