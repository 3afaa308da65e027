import { mkdirSync } from "node:fs";
import { Socket } from "node:net";
import { dirname } from "node:path";
import {
  type ColumnDefinitionBuilder,
  type CreateTableBuilder,
  type Dialect,
  Kysely,
  Migrator,
  PostgresDialect,
  SqliteDialect,
  sql,
} from "kysely";
import { messageOf, UserError } from "../errors.ts";
import { hideSecretsInText } from "../secrets.ts";

/** PostgreSQL when there is a URL, and else the SQLite file. */
export type DatabaseLocation = {
  url?: string;
  file: string;
  /** Closes a PostgreSQL connection that is silent for this long. TCP alone would take 15 minutes, or for ever. */
  socketTimeoutMs?: number;
};

export type Engine = "sqlite" | "postgres";

/**
 * Once released, a migration never changes. Write it for both engines: `bigint` for times and
 * counts, `integer` 0 or 1 for flags, and `text` for JSON.
 */
export type Migration = (database: Kysely<unknown>, engine: Engine) => Promise<void>;

/** Migrations are named so that they sort in order: `001-alarms`. Each `owner` has its own series. */
export type Schema = { owner: string; migrations: Record<string, Migration> };

/** The socket timeout of the centre's store and the archive's index. */
export const SERVICE_SOCKET_TIMEOUT_MS = 20_000;

/**
 * Select this before taking a PostgreSQL lock. A process that dies without closing its connection would otherwise keep
 * the lock for two hours.
 */
export const setIdleTransactionTimeout = sql`set_config('idle_in_transaction_session_timeout', '5s', true)`;

export const engineOf = ({ url }: DatabaseLocation): Engine => (url ? "postgres" : "sqlite");

/** Opens the database and runs its migrations. Commits are durable: each is on the disk when it returns. */
export async function openDatabase<Tables>(location: DatabaseLocation, ...schemas: Schema[]): Promise<Kysely<Tables>> {
  const database = new Kysely<Tables>({
    dialect: location.url ? await postgres(location.url, location.socketTimeoutMs) : await sqlite(location.file),
  });
  try {
    for (const schema of schemas) await migrate(database as Kysely<unknown>, schema, location);
    return database;
  } catch (error) {
    await database.destroy();
    throw error;
  }
}

export const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();

/** Begins a table with an auto-incrementing `id`, whose values are never reused. */
export function createNumberedTable(
  database: Kysely<unknown>,
  engine: Engine,
  name: string,
): CreateTableBuilder<string, "id"> {
  const isKey = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder =>
    engine === "sqlite" ? column.primaryKey().autoIncrement() : column.primaryKey();
  return database.schema.createTable(name).addColumn("id", engine === "sqlite" ? "integer" : "bigserial", isKey);
}

export async function migrate(
  db: Kysely<unknown>,
  { owner, migrations }: Schema,
  location: DatabaseLocation,
): Promise<void> {
  const engine = engineOf(location);
  // A migration may rightly be silent for long, so it gets a connection with no limit.
  if (engine === "postgres" && location.socketTimeoutMs)
    return (await openDatabase({ ...location, socketTimeoutMs: 0 }, { owner, migrations })).destroy();
  // Kysely wraps migrations in a transaction for PostgreSQL only.
  const atomic = (migration: Migration) => (database: Kysely<unknown>) =>
    database.isTransaction
      ? migration(database, engine)
      : database.transaction().execute((inner) => migration(inner, engine));
  const steps = Object.fromEntries(
    Object.entries(migrations).map(([name, migration]) => [name, { up: atomic(migration) }]),
  );
  const { error } = await new Migrator({
    db,
    provider: { getMigrations: async () => steps },
    migrationTableName: `${owner}_migrations`,
    migrationLockTableName: `${owner}_migration_lock`,
  }).migrateToLatest();
  if (!error) return;
  const name = hideSecretsInText(location.url ?? location.file);
  const isNewer = messageOf(error).includes("previously executed migration");
  const cause = isNewer
    ? "a newer Vigia wrote it. Upgrade this one"
    : `${messageOf(error)}. Check that it is reachable and writable`;
  throw new UserError(`Cannot open the database ${name}: ${cause}.`, "unavailable");
}

async function postgres(connectionString: string, socketTimeoutMs = 0): Promise<Dialect> {
  const { default: pg } = await import("pg");
  // Times and counts fit a double, and SQLite returns them as numbers too.
  pg.types.setTypeParser(pg.types.builtins.INT8, Number);
  // pg's own query_timeout would put the dead connection back in the pool.
  const stream = (): Socket => {
    const socket = new Socket();
    return socket.setTimeout(socketTimeoutMs, () => socket.destroy(new Error("PostgreSQL did not answer in time")));
  };
  // The limited lifetime drops connections to a server that a failover has left read-only.
  const limits = { max: 8, connectionTimeoutMillis: 10_000, maxLifetimeSeconds: 60 };
  const pool = new pg.Pool({ connectionString, stream, ...limits });
  // A lost connection fails its next query, and the pool replaces it. With no listener, the event would end the
  // process.
  pool.on("error", () => undefined).on("connect", (client) => client.on("error", () => undefined));
  return new PostgresDialect({ pool });
}

async function sqlite(file: string): Promise<Dialect> {
  const { openSqlite } = await import("./sqlite.ts");
  return new SqliteDialect({
    database: async () => {
      mkdirSync(dirname(file), { recursive: true });
      return openSqlite(file);
    },
  });
}
