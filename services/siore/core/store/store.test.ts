import { join } from "node:path";
import { sql } from "kysely";
import { expect, test } from "vitest";
import { startPostgres } from "#testing/postgres";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { openStore } from "./store.ts";

const schema = {
  owner: "notes",
  migrations: { "001-notes": (database) => database.schema.createTable("notes").addColumn("author", "text").execute() },
};

async function replica(location) {
  const store = await openStore({ file: "", ...location });
  cleanUpLater(store.close);
  return store.open<{ notes: { author: string } }>(schema);
}

test("neither a replica that freezes in a write nor a connection that falls silent holds up writes for good", async () => {
  const url = await (await startPostgres()).createDatabase();
  const note = (author: string) => (tables) => tables.insertInto("notes").values({ author }).execute();
  const [frozen, other] = [await replica({ url }), await replica({ url })];
  const abandoned = frozen.write(async (tables) => {
    await note("frozen")(tables);
    await other.write(note("other"));
  });
  await expect(abandoned).rejects.toThrow();

  const impatient = await replica({ url, socketTimeoutMs: 1500 });
  await expect(sql`select pg_sleep(600)`.execute(impatient.read)).rejects.toThrow("did not answer in time");
  await impatient.write(note("impatient"));
  expect(await other.read.selectFrom("notes").selectAll().execute()).toEqual([
    { author: "other" },
    { author: "impatient" },
  ]);
});

test("an item that the database refuses fails alone, and the rest keep their order", async () => {
  const notes = await replica({ file: join(scratchFolder(), "notes.sqlite") });
  await sql`create unique index one_each on notes (author)`.execute(notes.read);
  const write = notes.writer(async (tables, authors: string[]) => {
    await tables
      .insertInto("notes")
      .values(authors.map((author) => ({ author })))
      .execute();
    return authors;
  });
  const outcomes = await Promise.allSettled(["night", "day", "night", "weekend"].map(write));
  expect(outcomes.map(({ status }) => status)).toEqual(["fulfilled", "fulfilled", "rejected", "fulfilled"]);
  const stored = await notes.read.selectFrom("notes").selectAll().orderBy(sql`rowid`).execute();
  expect(stored.map(({ author }) => author)).toEqual(["night", "day", "weekend"]);
});
