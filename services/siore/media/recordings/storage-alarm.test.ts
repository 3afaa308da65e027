import { rmSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { pause } from "#lib/platform/retry";
import { freePort } from "#testing/ports";
import { canMount, mountSmallDisk } from "#testing/small-disk";
import { framesFrom, intrusion, openArchive } from "../../../archive/archive.fixture.ts";
import { start as startArchive } from "../../../archive/main.ts";
import { doorCamera, playCamera } from "../../../archive/service.fixture.ts";
import { start as startUplink } from "../../../uplink/main.ts";
import { startCentre } from "../../northbound/rest/api.fixture.ts";

test("deleting an event early raises storage at the centre, and the alarm's text follows what was lost", async () => {
  const earlier = await openArchive();
  for (const site of ["hill", "lages"]) await earlier.record(framesFrom(0, 2), { site, ...intrusion(site) });
  const [held] = await earlier.rows({ sites: ["lages"] });
  await earlier.archive.setHold(held.id, { by: "ana", reason: "", atMs: 0 });
  await earlier.close();
  const archive = { folder: earlier.disk.folder, maxGigabytes: 1e-6, keepDays: 100_000 };
  const { admin, run } = await startCentre({ centre: { archive } });
  await run("archive", startArchive);
  const lossOf = (site: string) => [
    { site: "centre", state: "raised", text: expect.stringContaining(`${site}/door) was deleted early`) },
  ];
  await expect.poll(() => admin.alarms("kind=storage")).toMatchObject(lossOf("hill"));
  await admin.json("DELETE", `/api/v1/recordings/${held.id}/hold`);
  await expect.poll(() => admin.alarms("kind=storage")).toMatchObject(lossOf("lages"));
});

describe.runIf(canMount)("on a real disk of 8 MB", () => {
  test("that is full at start-up, the oldest footage makes room, storage is raised, and a visit is recorded", async () => {
    const disk = await mountSmallDisk(8);
    const folder = join(disk.folder, "archive");
    const earlier = await openArchive({ folder });
    for (const name of ["held", "oldest", "older", "newest"]) {
      await earlier.record(
        framesFrom(0, 10).map((frame) => ({ ...frame, capturedAtMs: Date.now() })),
        intrusion(name),
      );
      await pause(5);
    }
    const [held, oldest, , newest] = (await earlier.rows()).map(({ id }) => id);
    await earlier.archive.setHold(held, { by: "ana", reason: "", atMs: 0 });
    await earlier.close();
    const filler = disk.fill();
    expect(statfsSync(folder).bavail).toBe(0);

    const site = { id: "lab", cameras: doorCamera(), archive: { folder, reserveMegabytes: 0.3 } };
    const { admin, run, bus } = await startCentre({ site });
    await run("uplink", startUplink);
    await run("archive", startArchive);
    const recordings = async (query = "") => (await admin.get(`/api/v1/recordings?${query}`)).items;
    await expect.poll(async () => (await recordings()).map(({ id }) => id)).toEqual([newest, held]);
    expect((await admin.send("GET", `/api/v1/recordings/${oldest}`)).status).toBe(404);
    await expect
      .poll(() => admin.alarms("kind=storage&state=raised"))
      .toMatchObject([{ text: expect.stringContaining("nearly full") }]);

    const laterFiller = disk.fill();
    const camera = playCamera(bus);
    const visit = await camera.raise();
    await expect.poll(() => admin.alarms("kind=intrusion")).toHaveLength(1);
    const [alarm] = await admin.alarms("kind=intrusion");
    await expect.poll(async () => (await recordings(`alarm=${alarm.id}`)).length).toBeGreaterThan(0);
    await visit.clear();
    expect((await admin.send("GET", `/api/v1/recordings/${held}/video`)).status).toBe(200);

    for (const path of [filler, laterFiller]) rmSync(path);
    await expect.poll(async () => (await admin.get("/api/v1/archive")).fault).toBeNull();
  });

  test("that is read-only at the centre, storage is raised until it is repaired, and other alarms flow", async () => {
    const disk = await mountSmallDisk(8);
    expect(await disk.setReadOnly(true)).toBe(true);
    const port = await freePort();
    // With an address to advertise, siore reaches it through TLS.
    const archive = {
      folder: join(disk.folder, "archive"),
      listen: `127.0.0.1:${port}`,
      advertise: `localhost:${port}`,
    };
    const { admin, run, raise } = await startCentre({ centre: { archive } });
    await run("archive", startArchive);
    await expect
      .poll(() => admin.alarms("kind=storage"))
      .toMatchObject([{ site: "centre", state: "raised", text: expect.stringContaining("Nothing can be written") }]);
    expect((await raise()).state).toBe("raised");

    await disk.setReadOnly(false);
    await expect.poll(() => admin.alarms("kind=storage")).toMatchObject([{ state: "cleared" }]);
  });
});
