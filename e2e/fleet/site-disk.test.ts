import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFailed, test } from "vitest";
import { parse } from "yaml";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { writeConfig } from "#testing/rig";
import { canMount, mountSmallDisk } from "#testing/small-disk";
import { startSystem, startSystemFrom } from "#testing/system";

test.runIf(canMount).each([
  ["site", false],
  ["thin site", true],
])("a %s whose disk is full goes on raising alarms, also after a restart, and recovers", async (_, thin) => {
  const room = await startIntruderCamera();
  const disk = await mountSmallDisk(64);
  const centre = await startSystem({ centre: await centreWithLeaves({ pool: thin, alarms: { revisitSeconds: 0 } }) });
  const { file, folder } = await enrolBehindProxy(centre.config, "s1", { thin, cameras: { door: room.config } });
  const data = join(disk.folder, "data");
  writeConfig({ ...parse(readFileSync(file, "utf8")), data }, folder);
  let site = await startSystemFrom(file, {}, disk.enter);
  onTestFailed(() => console.error(centre.output.stderr, site.output.stderr));

  const { api } = centre;
  const camera = "/api/v1/sites/s1/cameras/door";
  const visits = async () =>
    (await api.alarms("kind=intrusion")).map(({ state }: { state: string }) => state).reverse();
  const diskAlarms = async () =>
    (await api.alarms("site=s1&kind=storage&state=raised")).filter(({ text }: { text: string }) =>
      text.includes("data disk is full"),
    );
  /** The detector must know the empty room first. */
  async function enter() {
    await expect.poll(() => api.get(`${camera}/sighting`)).toMatchObject({ capturedAt: expect.any(String) });
    const seen = new Set<string>();
    await expect.poll(async () => seen.add((await api.get(`${camera}/sighting`)).capturedAt).size).toBeGreaterThan(15);
    room.enter();
  }

  await enter();
  await expect.poll(visits).toEqual(["raised"]);
  const filler = disk.fill();
  room.leave();
  await expect.poll(visits).toEqual(["cleared"]);
  await expect.poll(diskAlarms).toHaveLength(1);
  await expect.poll(() => api.json("PATCH", `${camera}/settings`, { postRollSeconds: 7 })).toBeDefined();
  await enter();
  await expect.poll(visits).toEqual(["cleared", "raised"]);
  room.leave();
  await expect.poll(visits).toEqual(["cleared", "cleared"]);

  await site.stop();
  const topUp = disk.fill();
  site = await startSystemFrom(file, {}, disk.enter);
  await expect.poll(() => api.get(`${camera}/settings`)).toMatchObject({ postRollSeconds: 7 });
  await enter();
  await expect.poll(visits).toEqual(["cleared", "cleared", "raised"]);
  expect(await diskAlarms()).toHaveLength(1);

  for (const path of [filler, topUp]) rmSync(path, { force: true });
  await expect.poll(() => site.output.stderr).toContain("The store is back");
  room.leave();
  await expect.poll(visits).toEqual(["cleared", "cleared", "cleared"]);
  await expect.poll(() => api.alarms("site=s1&kind=storage&state=raised")).toEqual([]);
  await expect.poll(() => api.get(`${camera}/settings`)).toMatchObject({ postRollSeconds: 7 });
  expect(existsSync(join(data, "nats", "jetstream"))).toBe(true);
});
