import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { streamsOf } from "#lib/bus/jetstream";
import { openSite, type Site } from "#lib/site/site";
import { startRigFrom, writeConfig } from "#testing/rig";
import { canMount, mountSmallDisk } from "#testing/small-disk";
import { RecoveryFile } from "./recovery-file.ts";

const site = { id: "s1", cameras: { door: { driver: "file", path: "x.mkv" } } };

async function start(file: string) {
  const rig = await startRigFrom(file);
  let opened: Site | undefined;
  const service = await rig.run("uplink", async (service) => {
    opened = await openSite(service);
  });
  const stop = () => Promise.resolve(service.stop()).then(rig.stopNats);
  return { rig, settings: (opened as Site).settings, stop };
}

test.runIf(canMount)("a setting that was changed on a full disk outlives a power cut", async () => {
  const disk = await mountSmallDisk(8);
  const file = writeConfig({ data: disk.folder, site });
  const recovery = new RecoveryFile(join(disk.folder, "nats", "recovery"));
  const first = await start(file);
  await first.settings.patchCamera("door", { armed: false, sensitivity: 5 });
  const filler = disk.fill();
  await expect.poll(() => recovery.read()?.settings["camera.door"]).toBeDefined();
  const before = recovery.read()?.settings["camera.door"];
  await expect.poll(() => first.settings.patchCamera("door", { armed: true })).toBeDefined();
  await expect.poll(() => recovery.read()?.settings["camera.door"]).not.toBe(before);
  await first.stop();
  rmSync(join("/dev/shm", recovery.read()?.memoryFolder ?? "missing"), { recursive: true });

  const second = await start(file);
  expect(second.settings.camera("door")).toMatchObject({ armed: true, sensitivity: 5 });
  rmSync(filler);
  await expect.poll(() => recovery.read()).toBeUndefined();
  await second.stop();
  expect((await start(file)).settings.camera("door")).toMatchObject({ armed: true, sensitivity: 5 });
  expect(readdirSync(join(disk.folder, "nats")).sort()).toEqual(["jetstream", "recovery"]);
});

test("a server that still answers, but no longer stores, is replaced", async () => {
  const { rig } = await start(writeConfig({ site }));
  const serverId = () => rig.bus.connection.info?.server_id;
  const first = serverId();
  const streams = await streamsOf(rig.bus);
  await expect.poll(() => streams.update("probe_v1_s1", { sealed: true })).toBeDefined();
  await expect.poll(serverId).not.toBe(first);
});
