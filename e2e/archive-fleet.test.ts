import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { unacknowledged } from "#lib/contracts/subjects/archive";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { readHeader } from "#lib/evidence/journal";
import { start as startArchive } from "#services/archive/main";
import { startCentre } from "#services/siore/northbound/rest/api.fixture";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { startSystemFrom } from "#testing/system";

test("a legal hold that is placed and lifted across a cut link covers the site's copy, and the segments that follow", async () => {
  const centre = await startCentre({ centre: await centreWithLeaves() });
  await centre.run("archive", startArchive);
  const { admin } = centre;
  const camera = await startIntruderCamera();
  const settings = { cameras: { door: camera.config }, archive: { segmentSeconds: 2 } };
  const { file, link } = await enrolBehindProxy(centre.config, "lages", settings);
  const site = await startSystemFrom(file);
  const atCentre = async () => (await admin.get("/api/v1/recordings?cause=intrusion&order=oldest")).items;
  const heldAtCentre = async () => (await atCentre()).map(({ hold }) => hold !== null);
  const root = join(site.config.data, "archive/recordings");
  const heldAtSite = () =>
    readdirSync(root).flatMap((day) =>
      readdirSync(join(root, day)).map((id) => existsSync(join(root, day, id, "hold.json"))),
    );
  const metrics = async () => (await fetch(`${site.runFileOf("detector").url}/metrics`)).text();
  await expect.poll(metrics).toMatch(/^vigia_frames_analysed_total{.*} \d\d/m);
  camera.enter();
  await expect.poll(async () => (await atCentre()).length).toBeGreaterThan(0);

  link.cut();
  const before = await atCentre();
  const path = `/api/v1/recordings/${before[0].id}/hold`;
  await admin.json("PUT", path, { reason: "BO 123/2026" });
  await expect.poll(() => heldAtSite().length).toBeGreaterThan(before.length + 1);
  expect(heldAtSite()).not.toContain(true);
  camera.leave();
  link.restore();
  await expect.poll(heldAtSite).not.toContain(false);
  await expect.poll(async () => (await atCentre()).length).toBeGreaterThan(before.length + 1);
  await expect.poll(heldAtCentre).not.toContain(false);

  link.cut();
  await admin.json("DELETE", path);
  expect(await heldAtCentre()).not.toContain(true);
  link.restore();
  await expect.poll(heldAtSite).not.toContain(true);

  // What the centre's retention asks before it deletes an event.
  const journal = join(root, before[0].startedAt.slice(0, 10), before[0].id, "journal.jsonl");
  const conditions = [readHeader(readFileSync(journal)).header.condition.id];
  const ask = async () =>
    (await centre.bus.request(unacknowledged, THE_CENTRE, { site: "lages", conditions })).conditions;
  expect(await ask()).toEqual(conditions);
  await admin.json("POST", `/api/v1/alarms/${before[0].alarm}/ack`, {});
  expect(await ask()).toEqual([]);
});
