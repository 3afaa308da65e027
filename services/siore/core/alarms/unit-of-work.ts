// The unit of work for alarms, and its queries. Most of them take many rows, since a statement costs more than a row.
import { type AliasedRawBuilder, type Insertable, type Kysely, type QueryExecutorProvider, sql } from "kysely";
import { inBatches, insertAll } from "#lib/platform/database/batches";
import type { Engine } from "#lib/platform/database/database";
import { precompiled } from "#lib/platform/database/precompiled";
import type { Alarm } from "./alarm.ts";
import type { RecentAlarm } from "./correlation.ts";
import type { AlarmTables } from "./tables.ts";

type AlarmDatabase = Kysely<AlarmTables>;
type ConditionRow = AlarmTables["alarmConditions"];
type ConditionName = Pick<ConditionRow, "site" | "id">;
type SourceName = Pick<Alarm, "site" | "kind" | "source">;

const MAX_RECENT_ALARMS = 16;

/** The rows that a write will ask its unit of work for, so that a whole batch can be read in one query. */
export type Preload = { source?: SourceName; condition?: ConditionName };

type ChangeRow = Insertable<AlarmTables["alarmChanges"]>;
type Dated = RecentAlarm & Pick<Alarm, "raisedAtMs">;

const sourceKey = ({ site, kind, source }: SourceName): string => JSON.stringify([site, kind, source]);
const conditionKey = ({ site, id }: ConditionName): string => JSON.stringify([site, id]);
const newestFirst = (a: Dated, b: Dated): number => b.raisedAtMs - a.raisedAtMs || b.id - a.id;

/**
 * A unit of work: the rows that a batch of writes touches are read together, changed in memory, and saved together in
 * one transaction.
 */
export class UnitOfWork {
  readonly #tables: Kysely<AlarmTables>;
  readonly #engine: Engine;
  /** `stored` is absent from a new one. */
  readonly #alarms = new Map<number, { now: Alarm; stored?: Alarm }>();
  readonly #lastAlarmIds = new Map<string, number>();
  readonly #recentAlarmsAt = new Map<string, Dated[]>();
  readonly #conditions = new Map<string, ConditionRow>();
  readonly #begun = new Set<ConditionRow>();
  readonly #ended: (ConditionName & { clearedAtMs: number })[] = [];
  readonly #changes: ChangeRow[] = [];
  #lastNewId: number | undefined;

  static async read(transaction: Kysely<AlarmTables>, engine: Engine, preload: Preload[]): Promise<UnitOfWork> {
    const unit = new UnitOfWork(transaction, engine);
    const sources = preload.flatMap(({ source }) => source ?? []);
    const conditions = preload.flatMap(({ condition }) => condition ?? []);
    for (const alarm of await selectLastAlarms(transaction, sources)) {
      unit.#alarms.set(alarm.id, { now: alarm, stored: alarm });
      unit.#lastAlarmIds.set(sourceKey(alarm), alarm.id);
    }
    for (const row of await selectConditions(transaction, conditions)) unit.#conditions.set(conditionKey(row), row);
    return unit;
  }

  private constructor(transaction: Kysely<AlarmTables>, engine: Engine) {
    this.#tables = transaction;
    this.#engine = engine;
  }

  async alarm(id: number): Promise<Alarm | undefined> {
    if (!this.#alarms.has(id)) {
      for (const stored of await selectAlarm(this.#tables, { id })) this.#alarms.set(id, { now: stored, stored });
    }
    return this.#alarms.get(id)?.now;
  }

  /** The source must have been preloaded. */
  lastAlarmOf(source: SourceName): Alarm | undefined {
    return this.#alarms.get(this.#lastAlarmIds.get(sourceKey(source)) ?? 0)?.now;
  }

  /** The condition must have been preloaded. */
  condition(name: ConditionName): Readonly<ConditionRow> | undefined {
    return this.#conditions.get(conditionKey(name));
  }

  /** The site's latest alarms, newest first. */
  async recentAlarmsAt(site: string): Promise<RecentAlarm[]> {
    let latest = this.#recentAlarmsAt.get(site);
    if (!latest) {
      const stored = await selectRecentAlarms(this.#tables, { site, limit: MAX_RECENT_ALARMS });
      latest = [...stored, ...this.#newAlarms().filter((alarm) => alarm.site === site)];
    }
    latest = latest.sort(newestFirst).slice(0, MAX_RECENT_ALARMS);
    this.#recentAlarmsAt.set(site, latest);
    return latest.map((each) => this.#alarms.get(each.id)?.now ?? each);
  }

  async addAlarm(values: Omit<Alarm, "id">): Promise<Alarm> {
    const id = this.#lastNewId ? this.#lastNewId + 1 : await nextId(this.#tables, this.#engine, "alarms");
    const alarm = { id, ...values };
    this.#lastNewId = id;
    this.#alarms.set(id, { now: alarm });
    this.#lastAlarmIds.set(sourceKey(alarm), id);
    this.#recentAlarmsAt.get(alarm.site)?.push(alarm);
    return alarm;
  }

  changeAlarm(now: Alarm): void {
    this.#alarms.set(now.id, { ...this.#alarms.get(now.id), now });
  }

  beginCondition(row: ConditionRow): void {
    this.#conditions.set(conditionKey(row), row);
    this.#begun.add(row);
  }

  endCondition(name: ConditionName, clearedAtMs: number): void {
    const row = this.#conditions.get(conditionKey(name));
    if (row) row.clearedAtMs = clearedAtMs;
    if (!row || !this.#begun.has(row)) this.#ended.push({ ...name, clearedAtMs });
  }

  log(change: ChangeRow): void {
    this.#changes.push(change);
  }

  async save(): Promise<void> {
    const tables = this.#tables;
    for (const { stored, now } of this.#alarms.values()) if (stored) await updateAlarm(tables, stored, now);
    for (const ended of this.#ended) await updateConditionEnd(tables, ended);
    await insertAll(tables, "alarms", this.#newAlarms());
    await insertAll(tables, "alarmConditions", [...this.#begun]);
    await insertAll(tables, "alarmChanges", this.#changes);
    if (this.#lastNewId) await saveLastId(tables, this.#engine, "alarms", this.#lastNewId);
  }

  #newAlarms(): Alarm[] {
    return [...this.#alarms.values()].filter(({ stored }) => !stored).map(({ now }) => now);
  }
}

/** Both engines give the columns these names. */
type Wanted = Record<"column1" | "column2" | "column3", string>;

const wanted = (rows: string[][]): AliasedRawBuilder<Wanted, "wanted"> =>
  sql<Wanted>`(values ${sql.join(rows.map((row) => sql`(${sql.join(row)})`))})`.as("wanted");

const selectAlarm = precompiled((tables: AlarmDatabase, { id }: Pick<Alarm, "id">) =>
  tables.selectFrom("alarms").selectAll().where("id", "=", id),
);

const selectRecentAlarms = precompiled((tables: AlarmDatabase, { site, limit }: { site: string; limit: number }) =>
  tables
    .selectFrom("alarms")
    .select(["id", "leaderId", "kind", "state", "raisedAtMs", "lastRaisedAtMs", "clearedAtMs"])
    .where("site", "=", site)
    .orderBy("raisedAtMs", "desc")
    .orderBy("id", "desc")
    .limit(limit),
);

async function selectLastAlarms(tables: AlarmDatabase, sources: SourceName[]): Promise<Alarm[]> {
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

async function selectConditions(tables: AlarmDatabase, names: ConditionName[]): Promise<ConditionRow[]> {
  const conditions: ConditionRow[] = [];
  for (const run of inBatches(names.map(({ site, id }) => [site, id]))) {
    // A cross join keeps SQLite from making the large table its outer loop.
    const query = tables.selectFrom(wanted(run)).crossJoin("alarmConditions").selectAll("alarmConditions");
    conditions.push(...(await query.where(sql<boolean>`site = column1 and id = column2`).execute()));
  }
  return conditions;
}

async function updateAlarm(tables: AlarmDatabase, before: Alarm, after: Alarm): Promise<void> {
  // Naming only what differs spares the indexes.
  const changes = Object.entries(after).filter(([key, value]) => value !== before[key as keyof Alarm]);
  if (changes.length > 0)
    await tables.updateTable("alarms").set(Object.fromEntries(changes)).where("id", "=", before.id).execute();
}

const updateConditionEnd = precompiled(
  (tables: AlarmDatabase, { site, id, clearedAtMs }: ConditionName & Pick<ConditionRow, "clearedAtMs">) =>
    tables.updateTable("alarmConditions").set({ clearedAtMs }).where("site", "=", site).where("id", "=", id),
);

/**
 * Numbers rows before they are inserted, so the caller must be the table's only writer until it commits. It is not the
 * highest id plus one, because a restore leaves a gap so that no id is used twice.
 */
async function nextId(database: QueryExecutorProvider, engine: Engine, table: string): Promise<number> {
  const query =
    engine === "sqlite"
      ? sql<{ id: number }>`select seq + 1 as id from sqlite_sequence where name = ${table}`
      : sql<{ id: number }>`select nextval(pg_get_serial_sequence(${table}, 'id')) as id`;
  return (await query.execute(database)).rows[0]?.id ?? 1;
}

async function saveLastId(database: QueryExecutorProvider, engine: Engine, table: string, id: number): Promise<void> {
  // SQLite notes it on the insert.
  if (engine === "postgres") await sql`select setval(pg_get_serial_sequence(${table}, 'id'), ${id})`.execute(database);
}
