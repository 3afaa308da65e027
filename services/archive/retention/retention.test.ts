import { existsSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { pause } from "#lib/platform/retry";
import { framesFrom, intrusion, openArchive, type TestArchive } from "../archive.fixture.ts";
import { Disk } from "../disk/disk.ts";
import { unsyncedWrites } from "../disk/power-cut.fixture.ts";
import { spaceWarning } from "./policy.ts";
import { deleteExpired } from "./sweep.ts";

const DAY_MS = 86_400_000;

afterEach(() => void vi.restoreAllMocks());

async function recordEach(opened: TestArchive, names: string[]) {
  for (const name of names) {
    const [frame] = framesFrom(0, 1);
    await opened.record([{ ...frame, capturedAtMs: Date.now() }], intrusion(name));
    await pause(3);
  }
  return opened.recordings();
}

const namesIn = async ({ rows }: TestArchive) => (await rows()).map((row) => row.condition_id);

test("over the size limit, the oldest go first, and never one on hold or one being recorded", async () => {
  const opened = await openArchive({ maxBytes: 1e9 });
  await opened.startSession(intrusion("open")).add(framesFrom(0, 1));
  await opened.indexer.flush();
  await pause(3);
  const [, held, oldest] = await recordEach(opened, ["held", "oldest", "newer"]);
  await opened.archive.setHold(held.id, { by: "ana", reason: "", atMs: 0 });

  opened.settings.maxBytes = (await opened.indexer.index.summary()).size_bytes - 1;
  await opened.retention.runPass(opened.signal);
  expect(await namesIn(opened)).toEqual(["open", "held", "newer"]);
  expect(existsSync(oldest.folder)).toBe(false);
  expect(opened.retention.fault).not.toContain("Lift some holds");

  opened.settings.maxBytes = 1;
  await opened.retention.runPass(opened.signal);
  expect(await namesIn(opened)).toEqual(["open", "held"]);
  expect(opened.retention.fault).toContain("Lift some holds");

  await opened.archive.setHold(held.id, undefined);
  await opened.retention.runPass(opened.signal);
  expect(await namesIn(opened)).toEqual(["open"]);
});

test.each([
  { clock: "keeps time", wallDays: 31, runDays: 31, left: [] },
  { clock: "keeps time", wallDays: 29, runDays: 29, left: ["visit"] },
  { clock: "jumps ten years", wallDays: 3650, runDays: 1, left: ["visit"] },
  { clock: "falls back to 1970", wallDays: -20_000, runDays: 1, left: ["visit"] },
])(
  "with 30 days to keep, after $runDays days on a clock that $clock, $left is left",
  async ({ wallDays, runDays, left }) => {
    const opened = await openArchive();
    await recordEach(opened, ["visit"]);
    const [wallMs, odometerMs] = [Date.now(), opened.disk.odometerMs()];
    vi.spyOn(Date, "now").mockReturnValue(wallMs + wallDays * DAY_MS);
    vi.spyOn(opened.disk, "odometerMs").mockReturnValue(odometerMs + runDays * DAY_MS);
    await deleteExpired(opened.archive, 30 * DAY_MS, () => {}, opened.signal);
    expect(await namesIn(opened)).toEqual(left);
  },
);

test("the odometer goes on from where it was, whatever the date is at the next start", async () => {
  const { disk } = await openArchive();
  const readingMs = disk.odometerMs();
  vi.spyOn(Date, "now").mockReturnValue(Date.now() + 3650 * DAY_MS);
  const aheadMs = (await Disk.open(disk.folder)).odometerMs() - readingMs;
  expect(aheadMs).toBeGreaterThanOrEqual(0);
  expect(aheadMs).toBeLessThan(600_000);
});

test("the warning comes at twice the reserve, and does not flap", () => {
  const warns = (freeBytes: number, isStanding: boolean) =>
    spaceWarning({ freeBytes, totalBytes: 1000 }, { keepMs: 1, maxBytes: 1, reserveBytes: 50 }, isStanding) !==
    undefined;
  expect([warns(100, false), warns(99, false), warns(110, true), warns(125, true)]).toEqual([false, true, true, false]);
});

test("footage waits in memory for a disk that refuses it, and all of it is written when the disk recovers", async () => {
  let isFull = false;
  const full = Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
  const write = (...args) => (isFull ? Promise.reject(full) : unsyncedWrites.write(...args));
  const opened = await openArchive({ writes: { ...unsyncedWrites, write } });
  const session = opened.startSession();
  await session.add(framesFrom(0, 3));
  isFull = true;
  expect(await session.add(framesFrom(600, 3))).toBe(false);
  expect(await session.add(framesFrom(1200, 3))).toBe(false);
  expect(opened.retention.fault).toContain("no space left");

  isFull = false;
  await session.finish();
  expect(session.counts).toEqual({ recorded: 9, dropped: 0 });
  const { faults, recordings } = await opened.verify();
  expect(faults).toEqual([]);
  expect(recordings.map(({ frames }) => frames).sort()).toEqual([3, 6]);
});

test("behind a disk that hangs, memory is bounded, the loss is counted, and a storage alarm is due", async () => {
  const sync = vi.fn(unsyncedWrites.sync);
  const opened = await openArchive({ writes: { ...unsyncedWrites, sync } });
  const session = opened.startSession({ cause: "continuous" });
  sync.mockClear().mockReturnValue(new Promise(() => {}));
  const data = Buffer.alloc(2 ** 20);
  void session.add(framesFrom(0, 50).map((frame) => ({ ...frame, data })));
  await expect.poll(() => sync).toHaveBeenCalled();
  expect(session.counts.dropped).toBe(50 - 33);
  expect(opened.retention.fault).toContain("too slow");
});
