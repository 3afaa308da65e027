import { readdirSync, rmSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { sha256 } from "#lib/evidence/keys";
import { countSamples } from "#lib/evidence/video";
import type { DiskWrites } from "#lib/platform/durable-files";
import { scratchFolder } from "#testing/scratch";
import { encodeFrames } from "#testing/video-samples";
import { copyOnce, findingsOf, framesFrom, openArchive, type TestArchive } from "./archive.fixture.ts";
import { markersFolder } from "./disk/layout.ts";
import { type Crash, crashableDisk, describeImage, type Image, restore } from "./disk/power-cut.fixture.ts";
import type { RecordingRow } from "./index/tables.ts";
import { inDeletionOrder } from "./retention/deletion-order.ts";
import { evictUntilFree } from "./retention/sweep.ts";

/**
 * Runs the work once, and yields the archive as it starts again after a crash at each step of it.
 * `confirmed` is what had been confirmed as durable by then.
 */
async function* crashAtEveryStep<Confirmed>(
  work: (opened: TestArchive, confirm: (confirmed: Confirmed) => void) => Promise<void>,
  alter = (writes: DiskWrites) => writes,
) {
  const folder = scratchFolder();
  // Many crashes leave the same disk and index. Of those, the latest had the most confirmed.
  const stops = new Map<string, { step: string; image: Image; rows: RecordingRow[]; confirmed?: Confirmed }>();
  const indexed = new Map<string, RecordingRow>();
  const now: { left: [Crash, Image][]; confirmed?: Confirmed } = { left: [] };
  function stopAfter(step: string, change: Partial<typeof now> = {}) {
    const { left, confirmed } = Object.assign(now, change);
    const rows = [...indexed.values()];
    for (const [crash, image] of left)
      stops.set(describeImage(image) + JSON.stringify(rows), {
        step: `${crash} after ${step}`,
        image,
        rows,
        confirmed,
      });
  }
  const writes = crashableDisk(folder, (step, left) => stopAfter(step, { left }));
  const first = await openArchive({ folder, writes: alter(writes), segmentMs: 1000 });
  const { index } = first.indexer;
  const upsert = index.upsert.bind(index);
  vi.spyOn(index, "upsert").mockImplementation(async (rows) => {
    await upsert(rows);
    for (const row of rows) indexed.set(row.id, row);
    stopAfter("index");
  });
  await work(first, (confirmed) => stopAfter("confirmation", { confirmed }));

  const location = first.settings.index;
  for (const { step, image, rows, confirmed } of [...stops.values()]) {
    await index.remove((await first.rows()).map(({ id }) => id));
    await upsert(rows);
    await index.updateSummary({ disk_id: first.disk.id, odometer_ms: first.disk.odometerMs() });
    const left = scratchFolder();
    restore(image, left);
    const next = await openArchive({ folder: left, index: location });
    await next.archive.recover(() => true, next.signal);
    yield { ...next, step, confirmed };
    await next.close();
    rmSync(left, { recursive: true });
  }
}

const hashesOf = async ({ recordings }: TestArchive) =>
  (await recordings()).flatMap(({ frames, isKept }) => frames.filter(isKept).map((frame) => frame.sha256));

const FRAMES = framesFrom(0, 8);
const HASHES = FRAMES.map(({ data }) => sha256(data));

async function recordTwoSegments({ startSession }: TestArchive, confirm: (frames: number) => void) {
  const session = startSession();
  for (const frames of [FRAMES.slice(0, 3), FRAMES.slice(3, 7), FRAMES.slice(7)]) {
    await session.add(frames);
    confirm(session.counts.recorded);
  }
  await session.finish();
}

describe("after kill -9 or a power cut at any step", () => {
  test("of recording, every committed frame is indexed and verifies", async () => {
    let steps = 0;
    for await (const next of crashAtEveryStep(recordTwoSegments)) {
      const { step, confirmed = 0 } = next;
      const hashes = await hashesOf(next);
      expect(hashes.length, step).toBeGreaterThanOrEqual(confirmed);
      expect(hashes.toSorted(), step).toEqual(HASHES.slice(0, hashes.length).sort());
      expect(await findingsOf(next), step).toEqual([]);
      expect(readdirSync(markersFolder(next.disk.folder)), step).toEqual([]);
      if (hashes.length > 0) expect((await next.verify()).faults, step).toEqual([]);
      steps++;
    }
    expect(steps).toBeGreaterThan(30);
  });

  test("of receiving, the centre has all that it acknowledged, and the copy resumes", async () => {
    const site = await openArchive();
    await site.record(FRAMES.slice(0, 3));
    const [recording] = await site.recordings();
    const acknowledged: number[] = [];
    const receive = (centre: TestArchive, confirm: (kept: number[]) => void) =>
      copyOnce(recording, centre, ({ kept }) => acknowledged.push(...kept) && confirm([...acknowledged]));

    for await (const next of crashAtEveryStep(receive)) {
      const { step, confirmed = [] } = next;
      const [copy] = await next.recordings();
      expect([...(copy?.copy?.kept ?? [])], step).toEqual(expect.arrayContaining(confirmed));
      await copyOnce(recording, next);
      expect(await next.verify(), step).toMatchObject({ verdict: "intact", recordings: [{ framesPresent: 3 }] });
      expect(await findingsOf(next), step).toEqual([]);
    }
    expect(acknowledged.length).toBeGreaterThanOrEqual(4);
  });
});

test("a hold that was confirmed survives a power cut, and the sweep after it", async () => {
  async function holdOne(opened: TestArchive, confirm: (id: string) => void) {
    await opened.record(FRAMES.slice(0, 2));
    const id = (await opened.rows())[0]?.id ?? "";
    await opened.archive.setHold(id, { by: "ana", reason: "case 12", atMs: 1 });
    confirm(id);
  }
  let checked = 0;
  for await (const next of crashAtEveryStep(holdOne)) {
    if (!next.confirmed) continue;
    await evictUntilFree(next.archive, inDeletionOrder(next.indexer.index), 1e12, () => {}, next.signal);
    expect((await next.rows()).map(({ id }) => id)).toEqual([next.confirmed]);
    checked++;
  }
  expect(checked).toBeGreaterThan(0);
});

test.each(["pictures.bin", "journal.jsonl", "open", "recordings"])(
  "the crash model notices if %s is not synced",
  async (name) => {
    const skipSync = (writes: DiskWrites) => ({
      ...writes,
      sync: async (path: string) => void (path.endsWith(name) || (await writes.sync(path))),
    });
    for await (const next of crashAtEveryStep(recordTwoSegments, skipSync)) {
      if ((await hashesOf(next).catch(() => [])).length < (next.confirmed ?? 0) || (await findingsOf(next)).length > 0)
        return;
    }
    expect.unreachable("no crash lost anything");
  },
);

test("after a crash in the middle of a group of pictures, every committed frame of H.264 verifies", async () => {
  const frames = await encodeFrames({ size: { width: 64, height: 48 }, seconds: 0.9, bFrames: 2 });
  async function work({ startSession }: TestArchive, confirm: (frames: number) => void) {
    const session = startSession({ cause: "continuous" });
    for (const part of [frames.slice(0, 4), frames.slice(4)]) {
      await session.add(part);
      confirm(session.counts.recorded);
    }
  }
  const counts = new Set<number>();
  for await (const { recordings, verify, step, confirmed = 0 } of crashAtEveryStep(work)) {
    const count = countSamples((await recordings()).flatMap(({ chunks }) => chunks.main));
    counts.add(count);
    expect(count, step).toBeGreaterThanOrEqual(confirmed);
    if (count > 0) expect(await verify(), step).toMatchObject({ faults: [], recordings: [{ framesPresent: count }] });
  }
  expect([...counts].sort()).toEqual([0, 4, 9]);
});
