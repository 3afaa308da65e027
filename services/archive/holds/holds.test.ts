import { expect, test } from "vitest";
import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { copyOnce, framesFrom, intrusion, type Opened, openArchive } from "../archive.fixture.ts";
import { unsyncedWrites } from "../disk/power-cut.fixture.ts";
import { holdEvent, holdNewSegments } from "./event-holds.ts";
import { HoldFollower, listHolds } from "./site-holds.ts";

const HOLD = { by: "ana", reason: "BO 123/2026", atMs: 1 };

const holdsIn = async ({ rows }: Opened) => (await rows()).map(({ hold }) => hold !== null);

async function deleteAllThatMayGo(opened: Opened) {
  opened.settings.maxBytes = 1;
  await opened.keeper.round(opened.signal);
}

/** A site whose one visit has reached the centre. */
async function siteAndCentre(options = {}) {
  const [site, centre] = [await openArchive(options), await openArchive()];
  await site.record(framesFrom(0, 2));
  const [recording] = await site.recordings();
  await copyOnce(recording, centre);
  const link = { to: centre as Opened | undefined };
  const follower = new HoldFollower(site.archive, "lab", async (request) => {
    if (!link.to) throw new UserError("The link is down.", "unavailable");
    return listHolds(link.to.archive, "lab", request);
  });
  return { site, centre, link, follower, id: recording.id };
}

test.each([
  { purpose: intrusion(), other: intrusion("another"), held: [true, true, true, false] },
  { purpose: { cause: "demand" }, other: { cause: "demand" }, held: [true, true, true, false] },
  { purpose: { cause: "continuous" }, other: { cause: "continuous" }, held: [true, false, false, false] },
] as const)(
  "a hold on $purpose.cause footage that is being recorded leaves $held on hold",
  async ({ purpose, other, held }) => {
    const opened = await openArchive({ segmentMs: 1000 });
    holdNewSegments(opened.archive);
    const take = opened.film(purpose);
    await take.add(framesFrom(0, 5));
    await opened.indexer.save();
    const [{ id }] = await opened.rows();
    await holdEvent(opened.archive, id, HOLD);
    for (const fromMs of [1000, 2000]) await pause(3).then(() => take.add(framesFrom(fromMs, 5)));
    await take.finish();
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
  const { site, centre, link, follower, id } = await siteAndCentre();
  link.to = undefined;
  await site.record(framesFrom(400, 2));
  await holdEvent(centre.archive, id, HOLD);
  await follower.sync();
  link.to = centre;
  await follower.sync();
  await deleteAllThatMayGo(site);
  expect(await holdsIn(site)).toEqual([true, true]);
  expect(JSON.stringify(await site.rows())).not.toContain(HOLD.reason);

  await holdEvent(centre.archive, id, undefined);
  await deleteAllThatMayGo(centre);
  await follower.sync();
  await deleteAllThatMayGo(site);
  expect(await site.rows()).toEqual([]);
});

test("a centre that has lost its disk, or is rebuilding its index, lifts nothing", async () => {
  const { site, centre, link, follower, id } = await siteAndCentre();
  await holdEvent(centre.archive, id, HOLD);
  await follower.sync();
  await centre.indexer.index.remove([id]);
  centre.indexer.isTrusted = false;
  await follower.sync();
  link.to = await openArchive();
  await follower.sync();
  expect(await holdsIn(site)).toEqual([true]);
});

test("a site whose disk is too full to note a hold keeps the footage, and notes it later", async () => {
  let isFull = false;
  const write = (...args) => (isFull ? Promise.reject(new Error("ENOSPC")) : unsyncedWrites.write(...args));
  const { site, centre, follower, id } = await siteAndCentre({ writes: { ...unsyncedWrites, write } });
  await holdEvent(centre.archive, id, HOLD);
  isFull = true;
  await expect(follower.sync()).rejects.toThrow("not saved");
  await deleteAllThatMayGo(site);
  isFull = false;
  await follower.sync();
  expect(await holdsIn(site)).toEqual([true]);
});
