import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { startPostgres } from "#testing/postgres";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { openStore } from "../store/store.ts";
import { type AuditFilter, AuditLog } from "./audit.ts";
import { type AccessTables, accessSchema } from "./tables.ts";

describe.each(["sqlite", "postgres"])("on %s", (engine) => {
  let postgres: Awaited<ReturnType<typeof startPostgres>> | undefined;
  beforeAll(async () => {
    if (engine === "postgres") postgres = await startPostgres();
  });

  async function newStore() {
    const store = await openStore({ url: await postgres?.createDatabase(), file: join(scratchFolder(), "db") });
    cleanUpLater(store.close);
    return store;
  }
  const newLog = async () => new AuditLog(await (await newStore()).open<AccessTables>(accessSchema));

  test("an intent is stored as unknown, and its own entry is settled later", async () => {
    const audit = await newLog();
    const outcomes = async () => (await audit.page({}, 10)).map(({ outcome, cause }) => [outcome, cause]).reverse();
    const settlers = [];
    for (const action of ["a", "b", "c"]) settlers.push(await audit.begin({ name: "ana" }, action));
    expect((await outcomes()).map(([outcome]) => outcome)).toEqual(["unknown", "unknown", "unknown"]);

    await settlers[0]("done");
    await settlers[1]("failed", "http://ana:secret@camera\0 refused");
    expect(await outcomes()).toEqual([
      ["done", null],
      ["failed", "http://***@camera refused"],
      ["unknown", "No answer has been recorded."],
    ]);
    expect(await audit.page({ outcome: "failed" }, 10)).toMatchObject([{ action: "b" }]);
  });

  test("entries from before outcomes are done, but for a destination's test", async () => {
    const store = await newStore();
    const migrations = { "001-accounts": accessSchema.migrations["001-accounts"] };
    const old = await store.open<AccessTables>({ ...accessSchema, migrations });
    const entries = ["camera.pan", "destination.test"].map((action) => ({ atMs: 1, actor: "ana", action }));
    await old.write((tables) => tables.insertInto("audit").values(entries).execute());

    const audit = new AuditLog(await store.open<AccessTables>(accessSchema));
    expect(await audit.page({}, 10)).toMatchObject([
      { ...entries[1], outcome: "unknown" },
      { ...entries[0], outcome: "done" },
    ]);
  });

  test("a partial filter ignores case and accents, and an exact one does not", async () => {
    const audit = await newLog();
    const names = ["ana", "mariana", "joão", "token:CONCEIÇÃO", "a_b", "100%", "a\\b"];
    for (const name of names)
      await audit.record({ name }, "user.add", { site: name === "ana" ? "lages-1" : undefined });
    const found = async (filter: AuditFilter) =>
      (await audit.page({ match: "partial", ...filter }, 10)).map(({ actor }) => actor).reverse();

    expect(await found({ actor: "ANA" })).toEqual(["ana", "mariana"]);
    expect(await found({ actor: '"ANA"' })).toEqual(["ana"]);
    expect(await found({ actor: "JOAO" })).toEqual(["joão"]);
    expect(await found({ actor: "conceição" })).toEqual(["token:CONCEIÇÃO"]);
    expect(await found({ actor: "_" })).toEqual(["a_b"]);
    expect(await found({ actor: "%" })).toEqual(["100%"]);
    expect(await found({ actor: "\\" })).toEqual(["a\\b"]);
    expect(await found({ action: "ADD", site: "Lages" })).toEqual(["ana"]);
    expect(await found({ actor: "ana", match: undefined })).toEqual(["ana"]);
    expect(await found({ site: "lages", match: undefined })).toEqual([]);

    const slices = fc.tuple(fc.constantFrom(...names), fc.nat(2), fc.integer({ min: 3, max: 15 }));
    await fc.assert(
      fc.asyncProperty(slices, async ([name, start, end]) =>
        (await found({ actor: name.slice(start, end).toUpperCase() })).includes(name),
      ),
      { numRuns: 40 },
    );
  });
});
