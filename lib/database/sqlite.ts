import type { SqliteDatabase, SqliteStatement } from "kysely";
import Database from "libsql";

const STATEMENTS_KEPT = 200;

/** libsql, in the shape that Kysely expects. Blobs come back as ArrayBuffers. */
export function openSqlite(file: string): SqliteDatabase {
  const database = new Database(file);
  // Commands such as `vigia user` write while the service runs, hence the wait for locks.
  database.exec(
    "PRAGMA busy_timeout = 5000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON",
  );
  const statements = new Map<string, SqliteStatement>();
  return {
    close: () => database.close(),
    // Kysely prepares every query afresh, which costs more than running most of them.
    prepare: (query) => {
      if (statements.size >= STATEMENTS_KEPT) statements.clear();
      // A deferred transaction that reads and then writes fails at once if another process wrote between.
      const statement =
        statements.get(query) ?? (database.prepare(query === "begin" ? "begin immediate" : query) as SqliteStatement);
      statements.set(query, statement);
      return statement;
    },
  };
}
