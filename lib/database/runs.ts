import type { CompiledQuery, Insertable, Kysely } from "kysely";

const LONGEST_RUN = 128;

/** Cuts rows into runs whose lengths are powers of two, so that a statement for many rows has few forms to prepare. */
export function* inRuns<Row>(rows: Row[]): Generator<Row[]> {
  for (let start = 0, length = LONGEST_RUN; start < rows.length; start += length) {
    while (start + length > rows.length) length /= 2;
    yield rows.slice(start, start + length);
  }
}

/** By the database's adapter, then by table, columns and length. */
const inserts = new WeakMap<object, Map<string, CompiledQuery>>();

/**
 * The first row names the columns. Each form of statement is built once, since Kysely takes as long to build one
 * as SQLite takes to run it.
 */
export async function insertAll<Tables, Table extends keyof Tables & string>(
  database: Kysely<Tables>,
  table: Table,
  rows: Insertable<Tables[Table]>[],
): Promise<void> {
  const { adapter } = database.getExecutor();
  const statements = inserts.get(adapter) ?? new Map<string, CompiledQuery>();
  inserts.set(adapter, statements);
  const columns = Object.keys(rows[0] ?? {}) as (keyof Insertable<Tables[Table]>)[];
  const blank = Object.fromEntries(columns.map((column) => [column, null])) as Insertable<Tables[Table]>;

  for (const run of inRuns(rows)) {
    const form = JSON.stringify([table, columns, run.length]);
    const statement =
      statements.get(form) ??
      database
        .insertInto(table)
        .values(run.map(() => blank))
        .compile();
    statements.set(form, statement);
    const parameters: unknown[] = [];
    for (const row of run) for (const column of columns) parameters.push(row[column] ?? null);
    await database.executeQuery({ ...statement, parameters });
  }
}
