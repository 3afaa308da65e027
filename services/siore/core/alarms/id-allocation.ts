// For a writer that numbers its rows before it inserts them. It must be the table's only writer until it commits.
import { type QueryExecutorProvider, sql } from "kysely";
import type { Engine } from "#lib/platform/database/database";

/** Not the highest id plus one: a restore leaves a gap, so that no id is used twice. */
export async function nextId(database: QueryExecutorProvider, engine: Engine, table: string): Promise<number> {
  const query =
    engine === "sqlite"
      ? sql<{ id: number }>`select seq + 1 as id from sqlite_sequence where name = ${table}`
      : sql<{ id: number }>`select nextval(pg_get_serial_sequence(${table}, 'id')) as id`;
  return (await query.execute(database)).rows[0]?.id ?? 1;
}

export async function noteLastId(
  database: QueryExecutorProvider,
  engine: Engine,
  table: string,
  id: number,
): Promise<void> {
  // SQLite notes it on the insert.
  if (engine === "postgres") await sql`select setval(pg_get_serial_sequence(${table}, 'id'), ${id})`.execute(database);
}
