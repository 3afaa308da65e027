import { join } from "node:path";
import { Kysely, SqliteDialect, sql } from "kysely";
import { expect, test } from "vitest";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { openSqlite } from "./sqlite.ts";

type Database = Kysely<{ alarms: { id: number } }>;

function open(file: string): Database {
  const database: Database = new Kysely({ dialect: new SqliteDialect({ database: openSqlite(file, 20) }) });
  cleanUpLater(() => database.destroy());
  return database;
}

const insert = (database: Database, id: number) => database.insertInto("alarms").values({ id });

test.each<[string, (database: Database) => Promise<unknown>]>([
  ["a write", (database) => insert(database, 0).execute()],
  ["a write that returns rows", (database) => insert(database, 0).returning("id").execute()],
  ["a transaction", (database) => database.transaction().execute((inner) => insert(inner, 0).execute())],
])("after %s has timed out on another's lock, later writes are committed", async (_, write) => {
  const file = join(scratchFolder(), "test.sqlite");
  const [service, other] = [open(file), open(file)];
  await sql`create table alarms (id integer)`.execute(service);

  await other.transaction().execute(() => expect(write(service)).rejects.toThrow("database is locked"));

  const stored = () => other.selectFrom("alarms").select("id").execute();
  await sql`insert into alarms values (1)`.execute(service);
  expect(await stored()).toEqual([{ id: 1 }]);
  await service.transaction().execute((inner) => insert(inner, 2).execute());
  expect(await stored()).toEqual([{ id: 1 }, { id: 2 }]);
});

test("a transaction that fills the disk fails with that cause", async () => {
  const database = open(join(scratchFolder(), "test.sqlite"));
  await sql`create table alarms (id integer)`.execute(database);
  await sql`pragma max_page_count = 4`.execute(database);
  const fill = (inner) => sql`insert into alarms values (zeroblob(100000))`.execute(inner);
  await expect(database.transaction().execute(fill)).rejects.toThrow("disk is full");
});
