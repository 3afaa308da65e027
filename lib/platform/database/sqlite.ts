import type { SqliteDatabase, SqliteStatement } from "kysely";
import Database from "libsql";
import { systemCodeOf } from "../errors.ts";

const MAX_CACHED_STATEMENTS = 200;
const NO_CHANGES = { changes: 0, lastInsertRowid: 0 };

type Connection = { database: Database.Database; statements: Map<string, SqliteStatement> };

/** Adapts libsql to Kysely's SQLite driver. Blobs come back as ArrayBuffers. */
export function openSqlite(file: string, lockWaitMs = 5000): SqliteDatabase {
  let connection: Connection | undefined = connect(file, lockWaitMs);

  function close(): void {
    connection?.database.close();
    connection = undefined;
  }

  // libsql leaves a statement that timed out on a lock running, and cannot reset it. Later writes on that
  // connection would seem to succeed, and never be committed. No transaction is open then: see "begin".
  function closeIfBusy<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      if (systemCodeOf(error)?.startsWith("SQLITE_BUSY")) close();
      throw error;
    }
  }

  function prepareOn({ database }: Connection, query: string): SqliteStatement {
    // A deferred transaction that reads and then writes fails at once if another process wrote between.
    const statement = database.prepare(query === "begin" ? "begin immediate" : query) as SqliteStatement;
    return {
      reader: statement.reader,
      all: (parameters) => closeIfBusy(() => statement.all(parameters)),
      // SQLite rolls back by itself on a full disk, and failing to do so again would hide that cause.
      run: (parameters) =>
        query === "rollback" && !database.inTransaction ? NO_CHANGES : closeIfBusy(() => statement.run(parameters)),
      iterate: (parameters) => statement.iterate(parameters),
    };
  }

  return {
    close,
    // Prepared statements are cached: Kysely would prepare each query again, which costs more than running most.
    prepare: (query) => {
      connection ??= connect(file, lockWaitMs);
      const { statements } = connection;
      if (statements.size >= MAX_CACHED_STATEMENTS) statements.clear();
      const statement = statements.get(query) ?? prepareOn(connection, query);
      statements.set(query, statement);
      return statement;
    },
  };
}

function connect(file: string, lockWaitMs: number): Connection {
  const database = new Database(file);
  // Commands such as `vigia user` write while the service runs, hence the wait for locks.
  database.exec(
    `PRAGMA busy_timeout = ${lockWaitMs}; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON`,
  );
  return { database, statements: new Map() };
}
