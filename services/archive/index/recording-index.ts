import { type Kysely, sql, type Transaction } from "kysely";
import { inBatches } from "#lib/platform/database/batches";
import {
  type DatabaseLocation,
  type Engine,
  engineOf,
  openDatabase,
  SERVICE_SOCKET_TIMEOUT_MS,
  setIdleTransactionTimeout,
} from "#lib/platform/database/database";
import { Stage } from "../copy/plan.ts";
import { type Page, type Query, search } from "./search.ts";
import { indexSchema, type Row, type Summary, type Tables, type Usage } from "./tables.ts";

/** What deleting a recording would lose, least first. */
export const Worth = { CopiedContinuous: 0, Continuous: 1, CopiedEvent: 2, Event: 3 } as const;
export type Worth = (typeof Worth)[keyof typeof Worth];

/** Spelt as in the index `recordings_by_worth`, or no planner would use that. */
const worthOfRow = sql`(case when cause = 'continuous' then 0 else 2 end + case when copy_stage = 4 then 0 else 1 end)`;

/** Finds recordings quickly. It is only ever a copy of what their files say. */
export class RecordingIndex {
  readonly #database: Kysely<Tables>;
  readonly #engine: Engine;

  static async open(location: DatabaseLocation): Promise<RecordingIndex> {
    const database = await openDatabase<Tables>(
      { socketTimeoutMs: SERVICE_SOCKET_TIMEOUT_MS, ...location },
      indexSchema,
    );
    return new RecordingIndex(database, engineOf(location));
  }

  private constructor(database: Kysely<Tables>, engine: Engine) {
    this.#database = database;
    this.#engine = engine;
  }

  close(): Promise<void> {
    return this.#database.destroy();
  }

  get(id: string): Promise<Row | undefined> {
    return this.#database.selectFrom("recordings").selectAll().where("id", "=", id).executeTakeFirst();
  }

  search(query: Query): Promise<Page> {
    return search(this.#database, query);
  }

  /** Most urgent first, and then newest first. */
  toCopy(lastStage: Stage, limit: number): Promise<Row[]> {
    return this.#database
      .selectFrom("recordings")
      .selectAll()
      .where("copy_stage", "<", sql.lit(Stage.Done))
      .where("copy_stage", "<=", lastStage)
      .where("is_open", "=", 0)
      .orderBy("copy_stage")
      .orderBy("position_ms", "desc")
      .limit(limit)
      .execute();
  }

  /** Oldest first, and none that is on hold. */
  toDelete(site: string, worth: Worth, limit: number, after?: Row): Promise<Row[]> {
    let rows = this.#database
      .selectFrom("recordings")
      .selectAll()
      .where("hold", "is", null)
      .where("site", "=", site)
      .where(worthOfRow, "=", sql.lit(worth));
    if (after) rows = rows.where(sql`(position_ms, id)`, ">", sql`(${after.position_ms}, ${after.id})`);
    return rows.orderBy("position_ms").orderBy("id").limit(limit).execute();
  }

  onHold(site: string): Promise<Pick<Row, "id" | "condition_id" | "hold">[]> {
    return this.#database
      .selectFrom("recordings")
      .select(["id", "condition_id", "hold"])
      .where("hold", "is not", null)
      .where("site", "=", site)
      .orderBy("id")
      .execute();
  }

  usage(): Promise<Usage[]> {
    return this.#database.selectFrom("archive_usage").selectAll().where("size_bytes", ">", 0).execute();
  }

  summary(): Promise<Summary> {
    return this.#database.selectFrom("archive_summary").selectAll().executeTakeFirstOrThrow();
  }

  async stamp(stamp: Partial<Pick<Summary, "disk_id" | "odometer_ms">>): Promise<void> {
    await this.#database.updateTable("archive_summary").set(stamp).execute();
  }

  /** A row that is there already keeps its marks: see `mark`. */
  async put(rows: Row[]): Promise<void> {
    for (const batch of inBatches(rows)) {
      const columns = Object.keys(batch[0] ?? {}).filter((name) => !["id", "hold", "copy_stage"].includes(name));
      const fresh = Object.fromEntries(columns.map((name) => [name, sql.ref(`excluded.${name}`)]));
      const ids = batch.map(({ id }) => id);
      await this.#replacing(ids, batch, (transaction) =>
        transaction
          .insertInto("recordings")
          .values(batch)
          .onConflict((conflict) => conflict.column("id").doUpdateSet(fresh))
          .execute(),
      );
    }
  }

  async mark(id: string, marks: Partial<Pick<Row, "hold" | "copy_stage">>): Promise<void> {
    await this.#database.updateTable("recordings").set(marks).where("id", "=", id).execute();
  }

  async remove(ids: string[]): Promise<void> {
    if (ids.length === 0) return;
    await this.#replacing(ids, [], (transaction) =>
      transaction.deleteFrom("recordings").where("id", "in", ids).execute(),
    );
  }

  /** Reads every row. */
  async recount(): Promise<void> {
    const size_bytes = sql<number>`(select coalesce(sum(size_bytes), 0) from recordings)`;
    await this.#database.transaction().execute(async (transaction) => {
      await transaction.updateTable("archive_summary").set({ size_bytes }).execute();
      await transaction.deleteFrom("archive_usage").execute();
      await sql`insert into archive_usage select site, cause, sum(size_bytes) from recordings group by site, cause`.execute(
        transaction,
      );
    });
  }

  /** Keeps the totals in step with the rows, so that nothing has to add them all up. */
  #replacing(
    ids: string[],
    added: Usage[],
    change: (transaction: Transaction<Tables>) => Promise<unknown>,
  ): Promise<void> {
    return this.#database.transaction().execute(async (transaction) => {
      if (this.#engine === "postgres") await sql`select ${setIdleTransactionTimeout}`.execute(transaction);
      const total = transaction.updateTable("archive_summary");
      // First, since its lock makes replicas take turns.
      await total.set({ size_bytes: sql`size_bytes + ${bytesOf(added)}` }).execute();
      const removed = await transaction
        .selectFrom("recordings")
        .select(["site", "cause", "size_bytes"])
        .where("id", "in", ids)
        .execute();
      await total.set({ size_bytes: sql`size_bytes - ${bytesOf(removed)}` }).execute();
      const changes = netUsage(added, removed);
      if (changes.length > 0)
        await transaction
          .insertInto("archive_usage")
          .values(changes)
          .onConflict((conflict) =>
            conflict
              .columns(["site", "cause"])
              .doUpdateSet({ size_bytes: sql`archive_usage.size_bytes + excluded.size_bytes` }),
          )
          .execute();
      await change(transaction);
    });
  }
}

const bytesOf = (rows: Usage[]): number => rows.reduce((sum, row) => sum + row.size_bytes, 0);

function netUsage(added: Usage[], removed: Usage[]): Usage[] {
  const net = new Map<string, Usage>();
  for (const { site, cause, size_bytes } of [
    ...added,
    ...removed.map((row) => ({ ...row, size_bytes: -row.size_bytes })),
  ]) {
    const key = `${site} ${cause}`;
    net.set(key, { site, cause, size_bytes: size_bytes + (net.get(key)?.size_bytes ?? 0) });
  }
  return [...net.values()];
}
