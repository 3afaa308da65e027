import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { openDatabase } from "#lib/platform/database/database";
import { pause } from "#lib/platform/retry";
import { startPostgres } from "#testing/postgres";
import { scratchFolder } from "#testing/scratch";
import { copyOnce, findingsOf, framesFrom, intrusion, openArchive, type TestArchive } from "../archive.fixture.ts";
import { CopyStage } from "../copy/upload-order.ts";
import { markCopied } from "../footage/sidecars.ts";
import { indexSchema } from "../index/tables.ts";
import { inDeletionOrder } from "./deletion-order.ts";
import { sweepWithoutIndex } from "./sweep.ts";

const copy = { bytesPerSecond: 1e9, includesContinuous: true };

afterEach(() => void vi.restoreAllMocks());

/** Oldest first. Each is `site name`, and its name, which is also its camera's, says what it is. */
async function fill(opened: TestArchive, names: string[]) {
  for (const [site, camera] of names.map((name) => name.split(" "))) {
    const about = camera.includes("continuous") ? { cause: "continuous" as const } : intrusion(camera);
    // Frames close in time, or a long recording would be dated before the one ahead of it.
    const frames = framesFrom(0, camera.includes("long") ? 20 : 2).map((frame, at) => ({ ...frame, monotonicMs: at }));
    await opened.record(frames, { site, camera, ...about });
    await pause(8);
    if (!camera.includes("copied")) continue;
    const [{ id, folder }] = await opened.recordings({ sites: [site], camera });
    await markCopied(opened.disk.writes, folder);
    await opened.indexer.index.update(id, { copy_stage: CopyStage.Done });
  }
}

const camerasIn = async ({ rows }: TestArchive) => (await rows()).map(({ camera }) => camera);

async function shrinkByOneByte(opened: TestArchive) {
  opened.settings.maxBytes = (await opened.indexer.index.summary()).size_bytes - 1;
  await opened.retention.runPass(opened.signal);
}

const AT_A_SITE = ["lab visit", "lab copied-visit", "lab continuous", "lab copied-continuous"];

test("a site deletes continuous footage before events and copied before uncopied, and says when an event goes", async () => {
  const site = await openArchive({ copy });
  await fill(site, AT_A_SITE);
  const steps = [];
  for (const _ of AT_A_SITE) {
    await shrinkByOneByte(site);
    steps.push([await camerasIn(site), site.retention.fault]);
  }
  expect(steps).toEqual([
    [["visit", "copied-visit", "continuous"], undefined],
    [["visit", "copied-visit"], undefined],
    [["visit"], expect.stringContaining("lab/copied-visit) was deleted early to make room.")],
    [[], expect.stringContaining("lab/visit) was deleted early to make room, before it was copied")],
  ]);

  const nowMs = performance.now();
  const faultAfter = async (minutes: number) => {
    vi.spyOn(performance, "now").mockReturnValue(nowMs + minutes * 60_000);
    await site.retention.runPass(site.signal);
    return site.retention.fault;
  };
  expect([await faultAfter(9), await faultAfter(11)]).toEqual([expect.any(String), undefined]);
});

test("the order is the same on a disk too full to open its index", async () => {
  const site = await openArchive({ copy });
  await fill(site, AT_A_SITE);
  const deleted: string[] = [];
  await sweepWithoutIndex(
    site.archive,
    async () => deleted.length === 3,
    ({ camera }) => deleted.push(camera),
  );
  expect(deleted).toEqual(["copied-continuous", "continuous", "copied-visit"]);
  expect(existsSync((await site.recordings({ camera: "visit" }))[0].folder)).toBe(true);
});

test("a continuous segment that is still open is ended and deleted, and no event in its place", async () => {
  const site = await openArchive({ copy });
  await fill(site, ["lab visit"]);
  const session = site.startSession({ cause: "continuous" });
  await session.add(framesFrom(0, 10));
  await site.indexer.flush();
  await shrinkByOneByte(site);
  await session.add(framesFrom(2000, 1));
  await site.retention.runPass(site.signal);
  await session.finish();
  expect(await site.rows({ cause: "intrusion" })).toHaveLength(1);
  expect(await site.rows({ cause: "continuous" })).toMatchObject([{ frames: 1, is_whole: 1 }]);
  expect(site.retention.fault).toBeUndefined();
});

test.each([
  { name: "visit", settings: { copy }, fault: expect.stringContaining("expired before it was copied") },
  { name: "copied-visit", settings: { copy }, fault: undefined },
  { name: "visit", settings: {}, fault: undefined },
])("an expired $name is a loss only if it was still to be copied", async ({ name, settings, fault }) => {
  const site = await openArchive({ ...settings, keepMs: 1 });
  await fill(site, [`lab ${name}`]);
  await expect.poll(() => site.retention.runPass(site.signal).then(() => camerasIn(site))).toEqual([]);
  expect(site.retention.fault).toEqual(fault);
});

test("continuous footage that the centre evicts in mid-copy is not sent again at once", async () => {
  const [site, centre] = [await openArchive(), await openArchive()];
  await fill(site, ["lab long-continuous"]);
  const [recording] = await site.recordings();
  await copyOnce(recording, centre, () => false);
  await shrinkByOneByte(centre);
  await expect(copyOnce(recording, centre)).rejects.toThrow("no room");
});

let postgres: Awaited<ReturnType<typeof startPostgres>>;
beforeAll(async () => {
  postgres = await startPostgres();
});

describe.each(["SQLite", "PostgreSQL"])("the centre, on %s,", (engine) => {
  const newIndex = async () => ({
    url: engine === "PostgreSQL" ? await postgres.createDatabase() : undefined,
    file: join(scratchFolder(), "archive.sqlite"),
  });

  async function orderOf(names: string[]) {
    const centre = await openArchive({ index: await newIndex() });
    await fill(centre, names);
    const unacknowledged = async (_site: string, ids: string[]) => ids.filter((id) => id.includes("new"));
    const order: string[] = [];
    for await (const row of inDeletionOrder(centre.indexer.index, unacknowledged))
      order.push(`${row.site} ${row.camera}`);
    return order;
  }

  test("deletes from the largest site first, and an unacknowledged intrusion last", async () => {
    expect(await orderOf(["a long-new", "b continuous", "a continuous", "b seen", "a seen"])).toEqual([
      "a continuous",
      "b continuous",
      "a seen",
      "a long-new",
      "b seen",
    ]);
    expect(await orderOf(["a long-new", "a seen", "b seen"])).toEqual(["a seen", "b seen", "a long-new"]);
  });

  test("lets a flood of intrusions evict only itself", async () => {
    const order = await orderOf(["quiet new", "quiet seen", "loud long-new-1", "loud long-new-2"]);
    expect(order).toEqual(["loud long-new-1", "loud long-new-2", "quiet seen", "quiet new"]);
  });

  test("keeps each site's total through growth, deletion and the upgrade of an older index", async () => {
    const index = await newIndex();
    const before = await openArchive({ index });
    await fill(before, ["a continuous", "a long-visit", "b visit", "b other"]);
    await shrinkByOneByte(before);
    const rows = await before.rows();
    const bytesOf = (site: string) => rows.reduce((sum, row) => sum + (row.site === site ? row.size_bytes : 0), 0);
    const usage = new Set(["a", "b"].map((site) => ({ site, cause: "intrusion", size_bytes: bytesOf(site) })));
    expect(new Set(await before.indexer.index.usage())).toEqual(usage);
    const summary = await before.indexer.index.summary();
    await before.close();

    const older = await newIndex();
    const migrations = { "001-recordings": indexSchema.migrations["001-recordings"] };
    const database = await openDatabase<Record<string, Record<string, unknown>>>(older, { ...indexSchema, migrations });
    await database
      .insertInto("recordings")
      .values(rows.map(({ is_muted, is_record_only, codec, plays_as_sent, ...olderColumns }) => olderColumns))
      .execute();
    await database.updateTable("archive_summary").set(summary).execute();
    await database.destroy();
    const after = await openArchive({ folder: before.disk.folder, index: older });
    expect(new Set(await after.indexer.index.usage())).toEqual(usage);
    expect(await findingsOf(after)).toEqual([]);
  });
});
