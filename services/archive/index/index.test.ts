import { existsSync, readdirSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { pause } from "#lib/platform/retry";
import { vigia } from "#testing/cli";
import { startPostgres } from "#testing/postgres";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { findingsOf, flipByte, frameAt, framesFrom, intrusion, openArchive, T0 } from "../archive.fixture.ts";
import type { SearchFilter } from "./search.ts";

let postgres: Awaited<ReturnType<typeof startPostgres>>;
beforeAll(async () => {
  postgres = await startPostgres();
});

describe.each(["SQLite", "PostgreSQL"])("on %s", (engine) => {
  const newIndex = async () => ({
    url: engine === "PostgreSQL" ? await postgres.createDatabase() : undefined,
    file: join(scratchFolder(), "archive.sqlite"),
  });

  /** Four recordings of 0.4 s, a minute apart. */
  async function openFilled() {
    const opened = await openArchive({ index: await newIndex() });
    const sessions = [
      intrusion("a"),
      { camera: "yard", ...intrusion("b") },
      { site: "hill", cause: "demand" },
      intrusion("a"),
    ];
    for (const [minute, metadata] of sessions.entries()) await opened.record(framesFrom(minute * 60_000, 3), metadata);
    return opened;
  }

  test("finds recordings by site, camera, alarm, cause and time, and pages through them", async () => {
    const { rows, indexer } = await openFilled();
    const minutes = async (filter: SearchFilter) =>
      (await rows(filter)).map((row) => (row.started_at_ms - T0) / 60_000).sort();
    expect(await minutes({})).toEqual([0, 1, 2, 3]);
    expect(await minutes({ sites: ["hill", "nowhere"] })).toEqual([2]);
    expect(await minutes({ sites: ["hill", "lab", "lab"] })).toEqual([0, 1, 2, 3]);
    expect(await minutes({ sites: ["hill", ...Array.from({ length: 40 }, (_, n) => `s${n}`)] })).toEqual([2]);
    expect(await minutes({ sites: [] })).toEqual([]);
    expect(await minutes({ sites: ["lab"], camera: "door" })).toEqual([0, 3]);
    expect(await minutes({ sites: ["lab"], conditions: ["a"] })).toEqual([0, 3]);
    expect(await minutes({ sites: ["hill"], conditions: ["a"] })).toEqual([]);
    expect(await minutes({ cause: "demand" })).toEqual([2]);
    expect(await minutes({ camera: "door' or 1=1 --" })).toEqual([]);
    expect(await minutes({ sinceMs: T0 + 60_400, untilMs: T0 + 120_000 })).toEqual([1, 2]);
    expect(await minutes({ sinceMs: T0 + 60_401, untilMs: T0 + 119_999 })).toEqual([]);

    const first = await indexer.index.search({ sites: ["lab", "hill"], limit: 3 });
    const second = await indexer.index.search({ sites: ["lab", "hill"], limit: 3, cursor: first.next });
    expect([...first.rows, ...second.rows]).toEqual((await rows()).reverse());
    expect(second.next).toBeUndefined();
    await expect(indexer.index.search({ limit: 1, cursor: "1; drop" })).rejects.toThrow("not one that this list gave");
  });

  test("an index that is missing is rebuilt from the files, holds included, and no footage is deleted", async () => {
    const before = await openFilled();
    await before.archive.setHold((await before.rows())[1].id, { by: "ana", reason: "case 12", atMs: T0 });
    const rows = await before.rows();
    await before.close();

    const after = await openArchive({ folder: before.disk.folder, index: await newIndex() });
    await after.retention.runPass(after.signal);
    expect(await after.rows()).toEqual(rows);
    expect(after.retention.report?.usedBytes).toBe(rows.reduce((sum, row) => sum + row.size_bytes, 0));
  });

  test("another disk's index deletes nothing here, and comes to describe this disk", async () => {
    const [ours, theirs] = [await openFilled(), await openFilled()];
    const rows = await ours.rows();
    const usedBytes = (await ours.indexer.index.summary()).size_bytes;
    await Promise.all([ours.close(), theirs.close()]);

    const mixed = await openArchive({ folder: ours.disk.folder, index: theirs.settings.index, maxBytes: usedBytes });
    await mixed.retention.runPass(mixed.signal);
    expect(await mixed.rows()).toEqual(rows);
  });

  test("check names each difference, and repair corrects the index but leaves damaged footage in place", async () => {
    const opened = await openFilled();
    const [unlisted, wrong, gone, damaged] = await opened.recordings();
    const { index } = opened.indexer;
    await index.remove([unlisted.id]);
    await index.upsert([{ ...(await index.get(wrong.id)), frames: 99 }]);
    rmSync(gone.folder, { recursive: true });
    flipByte(join(damaged.folder, "pictures.bin"), damaged.frames[1].offset + 100);

    const damage = { kind: "damaged", path: damaged.folder, detail: "unlike what was signed: frames/000002.jpg" };
    const findings = await findingsOf(opened, { repairs: true });
    expect(new Set(findings)).toEqual(
      new Set([
        { kind: "not indexed", path: unlisted.folder },
        { kind: "indexed wrongly", path: wrong.folder },
        { kind: "not on the disk", path: gone.folder },
        damage,
      ]),
    );
    expect(await findingsOf(opened)).toEqual([damage]);
    expect((await opened.rows()).map(({ frames }) => frames)).toEqual([3, 3, 3]);
  });

  test("recordings stay apart and in order when the clock steps back, within one or between two", async () => {
    const { record, recordings } = await openArchive({ index: await newIndex() });
    const at = (atMs: number, wallMs: number) => frameAt(atMs, { capturedAtMs: T0 + wallMs });
    await record([at(0, 0), at(1, -3_600_000), at(2, -3_599_999)], intrusion("first"));
    await pause(5);
    await record([at(10, 0)], intrusion("at-the-same-time"));
    await pause(5);
    await record([at(20, -86_400_000)], intrusion("a-day-before"));

    const found = await recordings();
    expect(found.map(({ header }) => header.condition?.id)).toEqual(["first", "at-the-same-time", "a-day-before"]);
    expect(found[0].frames.map(({ offsetMs }) => offsetMs)).toEqual([0, 1, 2]);
  });
});

test("vigia archive check reports a damaged index and damaged journals, and --repair rebuilds what it can", async () => {
  const data = scratchFolder();
  const index = { file: join(data, "archive.sqlite") };
  const opened = await openArchive({ folder: join(data, "archive"), index: { file: join(scratchFolder(), "other") } });
  for (const minute of [0, 1]) await opened.record(framesFrom(minute * 60_000, 3));
  const [, lost] = await opened.recordings();
  const file = writeConfig({ data, site: { id: "lab" } });
  writeFileSync(index.file, "not a database, but long enough to be taken for one ".repeat(100));

  expect(await vigia(["archive", "check", file])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--repair"),
  });
  const repaired = await vigia(["archive", "check", file, "--repair"]);
  expect(repaired).toMatchObject({ status: 0, stdout: expect.stringContaining("Repaired in the index: 2.") });
  expect(readdirSync(dirname(index.file)).join()).toContain("archive.sqlite.damaged-");

  truncateSync(join(lost.folder, "journal.jsonl"), 10);
  const found = await vigia(["archive", "check", file, "--repair"]);
  expect(found).toMatchObject({ status: 1, stdout: expect.stringContaining(`damaged: ${lost.folder}`) });
  expect(existsSync(join(lost.folder, "pictures.bin"))).toBe(true);
});
