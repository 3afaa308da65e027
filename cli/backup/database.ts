// A logical dump and restore of siore's database. The tables are created by the migrations that the backup names, so an
// older backup restores into a newer Vigia, which then upgrades it as it would any database.
import { type Kysely, sql } from "kysely";
import { insertAll } from "#lib/platform/database/batches";
import { type Engine, type Migration, openDatabase } from "#lib/platform/database/database";
import { UserError } from "#lib/platform/errors";
import { backedUpSchemas, ownersNotBackedUp } from "#services/siore/admin";
import type { AppliedMigrations } from "./format.ts";

const ROWS_PER_PAGE = 2000;

export type TableRow = Record<string, unknown>;
export type UntypedDatabase = Kysely<Record<string, TableRow>>;
export type TablePage = { table: string; rows: TableRow[] };

const historyOf = (owner: string): string => `${owner}_migrations`;

async function tablesIn(database: UntypedDatabase, engine: Engine): Promise<string[]> {
  const query =
    engine === "sqlite"
      ? sql<{
          name: string;
        }>`select name from sqlite_master where type = 'table' and name not like 'sqlite_%' order by rowid`
      : sql<{ name: string }>`select tablename as name from pg_tables where schemaname = current_schema()`;
  return (await query.execute(database)).rows.map(({ name }) => name);
}

export async function appliedMigrationsOf(database: UntypedDatabase, engine: Engine): Promise<AppliedMigrations> {
  const tables = await tablesIn(database, engine);
  const applied: AppliedMigrations = {};
  for (const owner of tables.flatMap((name) => /^(\w+)_migration_lock$/.exec(name)?.[1] ?? [])) {
    if (ownersNotBackedUp.includes(owner) || !tables.includes(historyOf(owner))) continue;
    const history = await database.selectFrom(historyOf(owner)).select("name").orderBy("name").execute();
    applied[owner] = history.map(({ name }) => String(name));
  }
  return applied;
}

function migrationsOf(applied: AppliedMigrations): Migration[] {
  const rank = (owner: string): number => backedUpSchemas.findIndex((schema) => schema.owner === owner);
  return Object.entries(applied)
    .sort(([a], [b]) => rank(a) - rank(b))
    .flatMap(([owner, names]) =>
      names.map((name) => {
        const { migrations = {} } = backedUpSchemas[rank(owner)] ?? {};
        const migration = Object.hasOwn(migrations, name) && migrations[name];
        if (migration) return migration;
        throw new UserError(`A newer Vigia wrote this database: ${owner} ${name} is unknown here. Upgrade this one.`);
      }),
    );
}

/** Lists Vigia's own tables, in the order of their creation. Others in a shared database are left alone. */
export async function tablesAt(applied: AppliedMigrations): Promise<string[]> {
  const scratch = await openDatabase<Record<string, TableRow>>({ file: ":memory:" });
  try {
    for (const migration of migrationsOf(applied)) await migration(scratch as Kysely<unknown>, "sqlite");
    return await tablesIn(scratch, "sqlite");
  } finally {
    await scratch.destroy();
  }
}

/** Snapshot isolation: the work sees the database as it was at one moment, and blocks no writer. */
export async function* inSnapshot<T>(
  database: UntypedDatabase,
  engine: Engine,
  work: (snapshot: UntypedDatabase) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const snapshot = await database.startTransaction().execute();
  try {
    // SQLite's transactions take the write lock as they begin, so that one is swapped for one that only reads.
    const steps =
      engine === "sqlite"
        ? ["commit", "begin deferred"]
        : ["set transaction isolation level repeatable read, read only"];
    for (const step of steps) await sql.raw(step).execute(snapshot);
    yield* work(snapshot);
  } finally {
    await snapshot.rollback().execute();
  }
}

export async function* pagesOf(snapshot: UntypedDatabase, engine: Engine, table: string): AsyncGenerator<TableRow[]> {
  const [name, limit] = [sql.table(table), sql.lit(ROWS_PER_PAGE)];
  if (engine === "postgres") await sql`declare page cursor for select * from ${name}`.execute(snapshot);
  for (let after: unknown = Number.MIN_SAFE_INTEGER; ; ) {
    const query =
      engine === "postgres"
        ? sql<TableRow>`fetch ${limit} from page`
        : sql<TableRow>`select rowid as _place, * from ${name} where rowid > ${after} order by rowid limit ${limit}`;
    const { rows } = await query.execute(snapshot);
    if (rows.length === 0) break;
    after = rows.at(-1)?._place;
    yield rows.map(({ _place, ...row }) => row);
  }
  if (engine === "postgres") await sql`close page`.execute(snapshot);
}

/** Run it in a transaction, so that the database is either as it was or as the backup has it. */
export async function replaceTables(
  transaction: UntypedDatabase,
  engine: Engine,
  applied: AppliedMigrations,
  pages: AsyncIterable<TablePage>,
): Promise<void> {
  const present = await appliedMigrationsOf(transaction, engine);
  const histories = Object.keys(present).flatMap((owner) => [historyOf(owner), `${owner}_migration_lock`]);
  for (const table of [...(await tablesAt(present)).reverse(), ...histories])
    await transaction.schema.dropTable(table).ifExists().execute();

  for (const migration of migrationsOf(applied)) await migration(transaction as Kysely<unknown>, engine);
  for (const [owner, names] of Object.entries(applied)) await writeHistory(transaction, owner, names);
  const tables = await tablesAt(applied);
  // A migration may have put rows in, and the backup has those too.
  for (const table of tables) await transaction.deleteFrom(table).execute();

  for await (const { table, rows } of pages) {
    if (!tables.includes(table)) throw new UserError(`The backup has rows for "${table}", which is not Vigia's table.`);
    await insertAll(transaction, table, rows);
  }
  if (engine === "postgres") for (const table of tables) await advanceSequence(transaction, engine, table, 0);
}

/** Writes the migration history in the tables that Kysely's migrator expects. */
async function writeHistory(database: UntypedDatabase, owner: string, names: string[]): Promise<void> {
  const [history, lock] = [historyOf(owner), `${owner}_migration_lock`];
  await sql`create table ${sql.table(history)} (name varchar(255) primary key, timestamp varchar(255) not null)`.execute(
    database,
  );
  await sql`create table ${sql.table(lock)} (id varchar(255) primary key, is_locked integer not null default 0)`.execute(
    database,
  );
  const timestamp = new Date().toISOString();
  for (const name of names) await database.insertInto(history).values({ name, timestamp }).execute();
}

/** Sets a table's id sequence to `gap` past its highest id. A table without a sequence is unaffected. */
export async function advanceSequence(
  database: UntypedDatabase,
  engine: Engine,
  table: string,
  gap: number,
): Promise<void> {
  const last = sql`(select coalesce(max(id), 0) + ${sql.lit(gap)} from ${sql.table(table)})`;
  if (engine === "sqlite") {
    await database.deleteFrom("sqlite_sequence").where("name", "=", table).execute();
    await database.insertInto("sqlite_sequence").values({ name: table, seq: last }).execute();
    return;
  }
  const { rows } = await sql<{ name: string | null }>`select pg_get_serial_sequence(${table}, attname) as name
    from pg_attribute where attrelid = to_regclass(${table}) and attname = 'id'`.execute(database);
  if (rows[0]?.name) await sql`select setval(${rows[0].name}, ${last} + 1, false)`.execute(database);
}
