import type { Insertable, Kysely } from "kysely";
import { insertAll } from "#lib/platform/database/batches";
import type { Engine } from "#lib/platform/database/database";
import type { Alarm } from "./alarm.ts";
import { nextId, noteLastId } from "./id-allocation.ts";
import type { Neighbour } from "./policy.ts";
import type { ConditionName, ConditionRow, SourceName } from "./statements.ts";
import * as statements from "./statements.ts";
import type { AlarmTables } from "./tables.ts";

const NEIGHBOURS_CONSIDERED = 16;

/** What a write will ask its draft for. */
export type Needs = { source?: SourceName; condition?: ConditionName };

type ChangeRow = Insertable<AlarmTables["alarmChanges"]>;
type Dated = Neighbour & Pick<Alarm, "raisedAtMs">;

const sourceKey = ({ site, kind, source }: SourceName): string => JSON.stringify([site, kind, source]);
const conditionKey = ({ site, id }: ConditionName): string => JSON.stringify([site, id]);
const newestFirst = (a: Dated, b: Dated): number => b.raisedAtMs - a.raisedAtMs || b.id - a.id;

/** The rows that a run of writes touches: read together, changed in memory, and saved together, in one transaction. */
export class UnitOfWork {
  readonly #tables: Kysely<AlarmTables>;
  readonly #engine: Engine;
  /** `stored` is absent from a new one. */
  readonly #alarms = new Map<number, { now: Alarm; stored?: Alarm }>();
  readonly #lastAlarmIds = new Map<string, number>();
  readonly #neighboursAt = new Map<string, Dated[]>();
  readonly #conditions = new Map<string, ConditionRow>();
  readonly #begun = new Set<ConditionRow>();
  readonly #ended: (ConditionName & { clearedAtMs: number })[] = [];
  readonly #changes: ChangeRow[] = [];
  #lastNewId: number | undefined;

  static async read(transaction: Kysely<AlarmTables>, engine: Engine, needs: Needs[]): Promise<UnitOfWork> {
    const draft = new UnitOfWork(transaction, engine);
    const sources = needs.flatMap(({ source }) => source ?? []);
    const conditions = needs.flatMap(({ condition }) => condition ?? []);
    for (const alarm of await statements.selectLastAlarms(transaction, sources)) {
      draft.#alarms.set(alarm.id, { now: alarm, stored: alarm });
      draft.#lastAlarmIds.set(sourceKey(alarm), alarm.id);
    }
    for (const row of await statements.selectConditions(transaction, conditions))
      draft.#conditions.set(conditionKey(row), row);
    return draft;
  }

  private constructor(transaction: Kysely<AlarmTables>, engine: Engine) {
    this.#tables = transaction;
    this.#engine = engine;
  }

  async alarm(id: number): Promise<Alarm | undefined> {
    if (!this.#alarms.has(id)) {
      for (const stored of await statements.selectAlarm(this.#tables, { id }))
        this.#alarms.set(id, { now: stored, stored });
    }
    return this.#alarms.get(id)?.now;
  }

  /** Only of a source that was among the needs. */
  lastAlarmOf(source: SourceName): Alarm | undefined {
    return this.#alarms.get(this.#lastAlarmIds.get(sourceKey(source)) ?? 0)?.now;
  }

  /** Only one that was among the needs. */
  condition(name: ConditionName): Readonly<ConditionRow> | undefined {
    return this.#conditions.get(conditionKey(name));
  }

  /** The site's latest alarms, newest first. */
  async neighboursAt(site: string): Promise<Neighbour[]> {
    let latest = this.#neighboursAt.get(site);
    if (!latest) {
      const stored = await statements.selectNeighbours(this.#tables, { site, limit: NEIGHBOURS_CONSIDERED });
      latest = [...stored, ...this.#newAlarms().filter((alarm) => alarm.site === site)];
    }
    latest = latest.sort(newestFirst).slice(0, NEIGHBOURS_CONSIDERED);
    this.#neighboursAt.set(site, latest);
    return latest.map((each) => this.#alarms.get(each.id)?.now ?? each);
  }

  async addAlarm(values: Omit<Alarm, "id">): Promise<Alarm> {
    const id = this.#lastNewId ? this.#lastNewId + 1 : await nextId(this.#tables, this.#engine, "alarms");
    const alarm = { id, ...values };
    this.#lastNewId = id;
    this.#alarms.set(id, { now: alarm });
    this.#lastAlarmIds.set(sourceKey(alarm), id);
    this.#neighboursAt.get(alarm.site)?.push(alarm);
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
    for (const { stored, now } of this.#alarms.values()) if (stored) await statements.updateAlarm(tables, stored, now);
    for (const ended of this.#ended) await statements.endCondition(tables, ended);
    await insertAll(tables, "alarms", this.#newAlarms());
    await insertAll(tables, "alarmConditions", [...this.#begun]);
    await insertAll(tables, "alarmChanges", this.#changes);
    if (this.#lastNewId) await noteLastId(tables, this.#engine, "alarms", this.#lastNewId);
  }

  #newAlarms(): Alarm[] {
    return [...this.#alarms.values()].filter(({ stored }) => !stored).map(({ now }) => now);
  }
}
