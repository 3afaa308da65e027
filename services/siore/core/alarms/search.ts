import { type Kysely, type RawBuilder, type SelectQueryBuilder, sql } from "kysely";
import type { AlarmKind, Severity } from "#lib/contracts/alarm-kinds";
import { Condition } from "#proto/condition";
import type { Alarm } from "./alarm.ts";
import type { AlarmTables } from "./tables.ts";

const EQUALITIES = [
  "id",
  "site",
  "camera",
  "source",
  "kind",
  "state",
  "severity",
  "eventType",
  "probableCause",
  "externalId",
  "verification",
] as const;

type TimeColumn = "raisedAtMs" | "updatedAtMs" | "clearedAtMs" | "storedAtMs";

/** It holds if it does for any one of the values. */
export type TimeComparison = { column: TimeColumn; operator: "=" | "<" | "<=" | ">" | ">="; values: number[] };

export type SortOrder = { column: TimeColumn | "id"; direction: "asc" | "desc" };

type OneOrAny<Value> = Value | Value[];

export type AlarmFilter = Partial<
  { [Column in (typeof EQUALITIES)[number]]: OneOrAny<NonNullable<Alarm[Column]>> } & {
    /** The sites that the asker may see; null is all. */
    sites: readonly string[] | null;
    /** As in X.733, where a cleared alarm has no other severity. */
    perceivedSeverities: (Severity | "cleared")[];
    group: number;
    isOpen: boolean;
    isAcknowledged: boolean;
    sinceMs: number;
    untilMs: number;
    comparisons: TimeComparison[];
  }
>;

/** The last alarm of the page before. */
export type PagePosition = Pick<Alarm, "raisedAtMs" | "id">;

export type OpenCount = { site: string; kind: AlarmKind; severity: Severity; state: Alarm["state"]; count: number };
export type FalseAlarmCount = Pick<Alarm, "camera" | "verification"> & { alarms: number; markedFalse: number };

type Query = SelectQueryBuilder<AlarmTables, "alarms", object>;

/** Every way of reading alarms. */
export class AlarmSearch {
  readonly #database: Kysely<AlarmTables>;

  constructor(database: Kysely<AlarmTables>) {
    this.#database = database;
  }

  byId(id: number): Promise<Alarm | undefined> {
    return this.#database.selectFrom("alarms").selectAll().where("id", "=", id).executeTakeFirst();
  }

  /** Newest first, by the time of raising, unless `order` is given. `after` needs the usual order. */
  page(
    filter: AlarmFilter,
    { limit, after, offset, order = [] }: { limit: number; after?: PagePosition; offset?: number; order?: SortOrder[] },
  ): Promise<Alarm[]> {
    let query = this.#matching(filter).selectAll().limit(limit);
    for (const { column, direction } of order) {
      query = query.orderBy(column, (by) => (column === "clearedAtMs" ? by[direction]().nullsLast() : by[direction]()));
    }
    if (order.length === 0) query = query.orderBy("raisedAtMs", "desc");
    query = query.orderBy("id", order.at(-1)?.direction ?? "desc");
    if (after) query = query.where(sql<boolean>`(raised_at_ms, id) < (${after.raisedAtMs}, ${after.id})`);
    return (offset ? query.offset(offset) : query).execute();
  }

  /** Every open alarm, oldest first. */
  async allOpen(): Promise<Alarm[]> {
    const open: Alarm[] = [];
    for await (const page of this.pages({ isOpen: true })) open.push(...page);
    return open.reverse();
  }

  /** Every match, newest first, a page at a time. */
  async *pages(filter: AlarmFilter, limit = 1000): AsyncGenerator<Alarm[]> {
    for (
      let page = await this.page(filter, { limit });
      page.length > 0;
      page = await this.page(filter, { limit, after: page.at(-1) })
    ) {
      yield page;
    }
  }

  async count(filter: AlarmFilter): Promise<number> {
    const { count } = await this.#matching(filter).select(sql<number>`count(*)`.as("count")).executeTakeFirstOrThrow();
    return count;
  }

  countOpen(): Promise<OpenCount[]> {
    const columns = ["site", "kind", "severity", "state"] as const;
    return this.#matching({ isOpen: true })
      .select(columns)
      .select(sql<number>`count(*)`.as("count"))
      .groupBy(columns)
      .execute();
  }

  countUnacknowledged(): Promise<{ site: string; count: number }[]> {
    const query = this.#matching({ isOpen: true, isAcknowledged: false });
    return query
      .select(["site", sql<number>`count(*)`.as("count")])
      .groupBy("site")
      .execute();
  }

  /** Of the alarms that the detector raised, and not of an input that names a camera. */
  countFalse(site: string, sinceMs: number): Promise<FalseAlarmCount[]> {
    return this.#matching({ site, sinceMs })
      .where("kind", "in", ["intrusion", "tamper"])
      .whereRef("source", "=", "camera")
      .select([
        "camera",
        "verification",
        sql<number>`count(*)`.as("alarms"),
        sql<number>`count(marked_false_by)`.as("markedFalse"),
      ])
      .groupBy(["camera", "verification"])
      .execute();
  }

  /** Oldest first. Recordings are indexed by these ids. */
  async conditionIdsOf(alarmId: number): Promise<string[]> {
    const rows = await this.#database
      .selectFrom("alarmConditions")
      .select("id")
      .where("alarmId", "=", alarmId)
      .orderBy("raisedAtMs")
      .execute();
    return rows.map(({ id }) => id);
  }

  async alarmIdOf(site: string, conditionId: string): Promise<number | undefined> {
    const query = this.#database.selectFrom("alarmConditions").select("alarmId");
    return (await query.where("site", "=", site).where("id", "=", conditionId).executeTakeFirst())?.alarmId;
  }

  /**
   * The conditions that stand at a site as far as the centre knows, `site-offline` included and external alarms left
   * out.
   */
  async standingConditions(site: string): Promise<Condition[]> {
    const rows = await this.#database
      .selectFrom("alarmConditions as standing")
      .innerJoin("alarms", "alarms.id", "standing.alarmId")
      .select(["standing.id", "standing.raisedAtMs", "kind", "source", "camera", "text"])
      .where("standing.site", "=", site)
      .where("standing.clearedAtMs", "is", null)
      .where("kind", "!=", "external")
      .execute();
    return rows.map((row) => Condition.create({ ...row, camera: row.camera ?? "" }));
  }

  #matching(filter: AlarmFilter): Query {
    const { sites, perceivedSeverities, group, isOpen, isAcknowledged, sinceMs, untilMs, comparisons = [] } = filter;
    let query: Query = this.#database.selectFrom("alarms");
    const mayBeCleared =
      [filter.state ?? "cleared"].flat().includes("cleared") && (perceivedSeverities?.includes("cleared") ?? true);
    // Every raised alarm is open, and the open ones have a small index of their own. Joining an empty
    // text to a column keeps SQLite from choosing that column's index, which holds all of history.
    const isAmongOpen = isOpen || !mayBeCleared;
    const isAnyOf = (column: string, values: readonly (string | number)[]): RawBuilder<boolean> => {
      const content = isAmongOpen && column !== "id" ? sql`(${sql.ref(column)} || '')` : sql.ref(column);
      if (values.length === 0) return sql.lit(false);
      return values.length === 1 ? sql`${content} = ${values[0]}` : sql`${content} in (${sql.join(values)})`;
    };
    if (isAmongOpen) query = query.where("closedAtMs", "is", null);
    for (const column of EQUALITIES) {
      const value = filter[column];
      if (value !== undefined) query = query.where(isAnyOf(column, [value].flat()));
    }
    if (sites) query = query.where(isAnyOf("site", sites));
    if (perceivedSeverities) {
      const severities = isAnyOf("severity", perceivedSeverities);
      query = perceivedSeverities.includes("cleared")
        ? query.where((where) => where("state", "=", "cleared").or(severities))
        : query.where("state", "=", "raised").where(severities);
    }
    for (const { column, operator, values } of comparisons) {
      const loosest = operator.startsWith("<") ? Math.max(...values) : Math.min(...values);
      query = operator === "=" ? query.where(column, "in", values) : query.where(column, operator, loosest);
    }
    if (group !== undefined)
      query = query.where((where) =>
        where("leaderId", "=", group).or(where("id", "=", group).and("leaderId", "is", null)),
      );
    if (isOpen === false) query = query.where("closedAtMs", "is not", null);
    if (isAcknowledged !== undefined) query = query.where("acknowledgedAtMs", isAcknowledged ? "is not" : "is", null);
    if (sinceMs !== undefined) query = query.where("raisedAtMs", ">=", sinceMs);
    if (untilMs !== undefined) query = query.where("raisedAtMs", "<", untilMs);
    return query;
  }
}
