import { type Kysely, sql, type Transaction } from "kysely";
import {
  type DatabaseLocation,
  type Engine,
  engineOf,
  freeLocksIfSilent,
  openDatabase,
  SERVICE_SILENCE_MS,
} from "#lib/database/database";
import { inRuns } from "#lib/database/runs";
import { Stage } from "../copy/plan.ts";
import { type Page, type Query, search } from "./search.ts";
import { indexSchema, type Row, type Summary, type Tables } from "./tables.ts";

/** Finds recordings quickly. It is only ever a copy of what their files say. */
export class RecordingIndex {
  readonly #database: Kysely<Tables>;
  readonly #engine: Engine;

  static async open(location: DatabaseLocation): Promise<RecordingIndex> {
    const database = await openDatabase<Tables>({ silenceMs: SERVICE_SILENCE_MS, ...location }, indexSchema);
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

  summary(): Promise<Summary> {
    return this.#database.selectFrom("archive_summary").selectAll().executeTakeFirstOrThrow();
  }

  async stamp(stamp: Partial<Pick<Summary, "disk_id" | "odometer_ms">>): Promise<void> {
    await this.#database.updateTable("archive_summary").set(stamp).execute();
  }

  /** A row that is there already keeps its marks: see `mark`. */
  async put(rows: Row[]): Promise<void> {
    for (const batch of inRuns(rows)) {
      const columns = Object.keys(batch[0] ?? {}).filter((name) => !["id", "hold", "copy_stage"].includes(name));
      const fresh = Object.fromEntries(columns.map((name) => [name, sql.ref(`excluded.${name}`)]));
      const ids = batch.map(({ id }) => id);
      const sizeBytes = batch.reduce((sum, row) => sum + row.size_bytes, 0);
      await this.#replacing(ids, sizeBytes, (transaction) =>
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
    await this.#replacing(ids, 0, (transaction) =>
      transaction.deleteFrom("recordings").where("id", "in", ids).execute(),
    );
  }

  /** Reads every row. */
  async recount(): Promise<void> {
    const size_bytes = sql<number>`(select coalesce(sum(size_bytes), 0) from recordings)`;
    await this.#database.updateTable("archive_summary").set({ size_bytes }).execute();
  }

  /** Keeps the total in step with the rows, so that nothing has to add them all up. */
  #replacing(
    ids: string[],
    newBytes: number,
    change: (transaction: Transaction<Tables>) => Promise<unknown>,
  ): Promise<void> {
    return this.#database.transaction().execute(async (transaction) => {
      if (this.#engine === "postgres") await sql`select ${freeLocksIfSilent}`.execute(transaction);
      const total = transaction.updateTable("archive_summary");
      // First, since its lock makes replicas take turns.
      await total.set({ size_bytes: sql`size_bytes + ${newBytes}` }).execute();
      const oldBytes = sql`(select coalesce(sum(old.size_bytes), 0) from recordings as old where old.id in (${sql.join(ids)}))`;
      await total.set({ size_bytes: sql`size_bytes - ${oldBytes}` }).execute();
      await change(transaction);
    });
  }
}
