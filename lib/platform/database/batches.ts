import type { Insertable, Kysely } from "kysely";
import { precompiled } from "./precompiled.ts";

const MAX_BATCH_ROWS = 128;

/** Splits rows into batches whose lengths are powers of two, so that few multi-row statements need preparing. */
export function* inBatches<Row>(rows: Row[]): Generator<Row[]> {
  for (let start = 0, length = MAX_BATCH_ROWS; start < rows.length; start += length) {
    while (start + length > rows.length) length /= 2;
    yield rows.slice(start, start + length);
  }
}

type Row = Record<string, unknown>;
type AnyTables = Kysely<Record<string, Row>>;
/** Takes the values of all its rows, one row after another. */
type Insert = (database: AnyTables, values: unknown[]) => Promise<unknown>;

const inserts = new Map<string, Insert>();

function insertOf(table: string, columns: string[], length: number): Insert {
  const cacheKey = JSON.stringify([table, columns, length]);
  const insert: Insert =
    inserts.get(cacheKey) ??
    precompiled((database: AnyTables, values: unknown[]) => {
      const rowAt = (row: number): Row =>
        Object.fromEntries(columns.map((column, index) => [column, values[row * columns.length + index]]));
      return database.insertInto(table).values(Array.from({ length }, (_, row) => rowAt(row)));
    });
  inserts.set(cacheKey, insert);
  return insert;
}

/** Inserts rows in batches. The keys of the first row name the columns. */
export async function insertAll<Tables, Table extends keyof Tables & string>(
  database: Kysely<Tables>,
  table: Table,
  rows: Insertable<Tables[Table]>[],
): Promise<void> {
  const columns = Object.keys(rows[0] ?? {});
  for (const batch of inBatches(rows as Row[])) {
    const values: unknown[] = [];
    for (const row of batch) for (const column of columns) values.push(row[column] ?? null);
    await insertOf(table, columns, batch.length)(database as AnyTables, values);
  }
}
