import { expect, test } from "vitest";
import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { copyOnce, framesFrom, intrusion, openArchive, type TestArchive } from "../archive.fixture.ts";
import { unsyncedWrites } from "../disk/power-cut.fixture.ts";
import { holdEvent, holdNewSegments } from "./event-holds.ts";
import { HoldReconciler, listHolds } from "./site-holds.ts";

const HOLD = { by: "ana", reason: "BO 123/2026", atMs: 1 };

const holdsIn = async ({ rows }: TestArchive) => (await rows()).map(({ hold }) => hold !== null);

async function deleteAllThatMayGo(opened: TestArchive) {
  opened.settings.maxBytes = 1;
  await opened.retention.runPass(opened.signal);
}

/** A site whose one visit has reached the centre. */
async function siteAndCentre(options = {}) {
  const [site, centre] = [await openArchive(options), await openArchive()];
  await site.record(framesFrom(0, 2));
  const [recording] = await site.recordings();
  await copyOnce(recording, centre);
  const link = { to: centre as TestArchive | undefined };
  const reconciler = new HoldReconciler(site.archive, "lab", async (request) => {
    if (!link.to) throw new UserError("The link is down.", "unavailable");
    return listHolds(link.to.archive, "lab", request);
  });
  return { site, centre, link, reconciler, id: recording.id };
}

test.each([
  { metadata: intrusion(), other: intrusion("another"), held: [true, true, true, false] },
  { metadata: { cause: "demand" }, other: { cause: "demand" }, held: [true, true, true, false] },
  { metadata: { cause: "continuous" }, other: { cause: "continuous" }, held: [true, false, false, false] },
] as const)(
  "a hold on $metadata.cause footage that is being recorded leaves $held on hold",
  async ({ metadata, other, held }) => {
    const opened = await openArchive({ segmentMs: 1000 });
    holdNewSegments(opened.archive);
    const session = opened.startSession(metadata);
    await session.add(framesFrom(0, 5));
    await opened.indexer.flush();
    const [{ id }] = await opened.rows();
    await holdEvent(opened.archive, id, HOLD);
    for (const fromMs of [1000, 2000]) await pause(3).then(() => session.add(framesFrom(fromMs, 5)));
    await session.finish();
    await pause(3);
    await opened.record(framesFrom(60_000, 5), other);
    await expect.poll(() => holdsIn(opened)).toEqual(held);
    await holdEvent(opened.archive, id, undefined);
    expect(await holdsIn(opened)).not.toContain(true);
  },
);

test("a segment that missed its event's hold, as in a crash, is not deleted", async () => {
  const opened = await openArchive();
  await opened.record(framesFrom(0, 2));
  await holdEvent(opened.archive, (await opened.rows())[0].id, HOLD);
  await opened.record(framesFrom(400, 2));
  await deleteAllThatMayGo(opened);
  expect(await holdsIn(opened)).toEqual([true, true]);
});

test("a hold that is placed or lifted while the line is cut reaches the site, even after the centre's copy has gone", async () => {
  const { site, centre, link, reconciler, id } = await siteAndCentre();
  link.to = undefined;
  await site.record(framesFrom(400, 2));
  await holdEvent(centre.archive, id, HOLD);
  await reconciler.sync();
  link.to = centre;
  await reconciler.sync();
  await deleteAllThatMayGo(site);
  expect(await holdsIn(site)).toEqual([true, true]);
  expect(JSON.stringify(await site.rows())).not.toContain(HOLD.reason);

  await holdEvent(centre.archive, id, undefined);
  await deleteAllThatMayGo(centre);
  await reconciler.sync();
  await deleteAllThatMayGo(site);
  expect(await site.rows()).toEqual([]);
});

test("a centre that has lost its disk, or is rebuilding its index, lifts nothing", async () => {
  const { site, centre, link, reconciler, id } = await siteAndCentre();
  await holdEvent(centre.archive, id, HOLD);
  await reconciler.sync();
  await centre.indexer.index.remove([id]);
  centre.indexer.isComplete = false;
  await reconciler.sync();
  link.to = await openArchive();
  await reconciler.sync();
  expect(await holdsIn(site)).toEqual([true]);
});

test("a site whose disk is too full to save a hold keeps the footage, and saves the hold later", async () => {
  let isFull = false;
  const write = (...args) => (isFull ? Promise.reject(new Error("ENOSPC")) : unsyncedWrites.write(...args));
  const { site, centre, reconciler, id } = await siteAndCentre({ writes: { ...unsyncedWrites, write } });
  await holdEvent(centre.archive, id, HOLD);
  isFull = true;
  await expect(reconciler.sync()).rejects.toThrow("not saved");
  await deleteAllThatMayGo(site);
  isFull = false;
  await reconciler.sync();
  expect(await holdsIn(site)).toEqual([true]);
});
