import type { Insertable, Kysely } from "kysely";

const LONGEST_RUN = 128;

/** Cuts rows into runs whose lengths are powers of two, so that a statement for many rows has few forms to prepare. */
export function* inRuns<Row>(rows: Row[]): Generator<Row[]> {
  for (let start = 0, length = LONGEST_RUN; start < rows.length; start += length) {
    while (start + length > rows.length) length /= 2;
    yield rows.slice(start, start + length);
  }
}

export async function insertAll<Tables, Table extends keyof Tables & string>(
  database: Kysely<Tables>,
  table: Table,
  rows: Insertable<Tables[Table]>[],
): Promise<void> {
  for (const run of inRuns(rows)) await database.insertInto(table).values(run).execute();
}
