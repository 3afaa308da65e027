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
import { CopyStage } from "../copy/upload-order.ts";
import { type SearchPage, type SearchQuery, search } from "./search.ts";
import { type IndexSummary, type IndexTables, indexSchema, type RecordingRow, type UsageRow } from "./tables.ts";

/** Recordings of a lower rank are deleted first, because less is lost with them. */
export const DeletionRank = { CopiedContinuous: 0, Continuous: 1, CopiedEvent: 2, Event: 3 } as const;
export type DeletionRank = (typeof DeletionRank)[keyof typeof DeletionRank];

/** This must match the expression in the index `recordings_by_worth`, or the query planner will not use that index. */
const rankOfRow = sql`(case when cause = 'continuous' then 0 else 2 end + case when copy_stage = 4 then 0 else 1 end)`;

/** The SQL index of recordings. It is derived from their files, and can always be rebuilt from them. */
export class RecordingIndex {
  readonly #database: Kysely<IndexTables>;
  readonly #engine: Engine;

  static async open(location: DatabaseLocation): Promise<RecordingIndex> {
    const database = await openDatabase<IndexTables>(
      { socketTimeoutMs: SERVICE_SOCKET_TIMEOUT_MS, ...location },
      indexSchema,
    );
    return new RecordingIndex(database, engineOf(location));
  }

  private constructor(database: Kysely<IndexTables>, engine: Engine) {
    this.#database = database;
    this.#engine = engine;
  }

  close(): Promise<void> {
    return this.#database.destroy();
  }

  get(id: string): Promise<RecordingRow | undefined> {
    return this.#database.selectFrom("recordings").selectAll().where("id", "=", id).executeTakeFirst();
  }

  search(query: SearchQuery): Promise<SearchPage> {
    return search(this.#database, query);
  }

  /** Yields every page of a search. Rows may be changed or removed between pages. */
  async *pages(query: Omit<SearchQuery, "cursor">): AsyncGenerator<RecordingRow[]> {
    let cursor: string | undefined;
    do {
      const { rows, next } = await this.search({ ...query, cursor });
      yield rows;
      cursor = next;
    } while (cursor);
  }

  /** Lists closed recordings that await upload: the most urgent stage first, and then the newest first. */
  toCopy(lastStage: CopyStage, limit: number): Promise<RecordingRow[]> {
    return this.#database
      .selectFrom("recordings")
      .selectAll()
      .where("copy_stage", "<", sql.lit(CopyStage.Done))
      .where("copy_stage", "<=", lastStage)
      .where("is_open", "=", 0)
      .orderBy("copy_stage")
      .orderBy("position_ms", "desc")
      .limit(limit)
      .execute();
  }

  /** Lists candidates for deletion, oldest first, and never one that is on hold. */
  toDelete(site: string, rank: DeletionRank, limit: number, after?: RecordingRow): Promise<RecordingRow[]> {
    let rows = this.#database
      .selectFrom("recordings")
      .selectAll()
      .where("hold", "is", null)
      .where("site", "=", site)
      .where(rankOfRow, "=", sql.lit(rank));
    if (after) rows = rows.where(sql`(position_ms, id)`, ">", sql`(${after.position_ms}, ${after.id})`);
    return rows.orderBy("position_ms").orderBy("id").limit(limit).execute();
  }

  onHold(site: string): Promise<Pick<RecordingRow, "id" | "condition_id" | "hold">[]> {
    return this.#database
      .selectFrom("recordings")
      .select(["id", "condition_id", "hold"])
      .where("hold", "is not", null)
      .where("site", "=", site)
      .orderBy("id")
      .execute();
  }

  usage(): Promise<UsageRow[]> {
    return this.#database.selectFrom("archive_usage").selectAll().where("size_bytes", ">", 0).execute();
  }

  summary(): Promise<IndexSummary> {
    return this.#database.selectFrom("archive_summary").selectAll().executeTakeFirstOrThrow();
  }

  async updateSummary(changes: Partial<Pick<IndexSummary, "disk_id" | "odometer_ms">>): Promise<void> {
    await this.#database.updateTable("archive_summary").set(changes).execute();
  }

  /** An existing row keeps its `hold` and `copy_stage`, which only `update` changes. */
  async upsert(rows: RecordingRow[]): Promise<void> {
    for (const batch of inBatches(rows)) {
      const columns = Object.keys(batch[0] ?? {}).filter((name) => !["id", "hold", "copy_stage"].includes(name));
      const updates = Object.fromEntries(columns.map((name) => [name, sql.ref(`excluded.${name}`)]));
      const ids = batch.map(({ id }) => id);
      await this.#withUsageUpdate(ids, batch, (transaction) =>
        transaction
          .insertInto("recordings")
          .values(batch)
          .onConflict((conflict) => conflict.column("id").doUpdateSet(updates))
          .execute(),
      );
    }
  }

  async update(id: string, sidecars: Partial<Pick<RecordingRow, "hold" | "copy_stage">>): Promise<void> {
    await this.#database.updateTable("recordings").set(sidecars).where("id", "=", id).execute();
  }

  async remove(ids: string[]): Promise<void> {
    if (ids.length === 0) return;
    await this.#withUsageUpdate(ids, [], (transaction) =>
      transaction.deleteFrom("recordings").where("id", "in", ids).execute(),
    );
  }

  /** Recomputes the running totals, which takes a full table scan. */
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

  /** Updates the running totals in the same transaction as the rows, so that nothing has to sum the table. */
  #withUsageUpdate(
    ids: string[],
    added: UsageRow[],
    change: (transaction: Transaction<IndexTables>) => Promise<unknown>,
  ): Promise<void> {
    return this.#database.transaction().execute(async (transaction) => {
      if (this.#engine === "postgres") await sql`select ${setIdleTransactionTimeout}`.execute(transaction);
      const total = transaction.updateTable("archive_summary");
      // This comes first, since its row lock serialises writers, such as the service and "vigia archive check".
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

const bytesOf = (rows: UsageRow[]): number => rows.reduce((sum, row) => sum + row.size_bytes, 0);

function netUsage(added: UsageRow[], removed: UsageRow[]): UsageRow[] {
  const net = new Map<string, UsageRow>();
  for (const { site, cause, size_bytes } of [
    ...added,
    ...removed.map((row) => ({ ...row, size_bytes: -row.size_bytes })),
  ]) {
    const key = `${site} ${cause}`;
    net.set(key, { site, cause, size_bytes: size_bytes + (net.get(key)?.size_bytes ?? 0) });
  }
  return [...net.values()];
}
