import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { weekdays } from "#lib/contracts/settings/site";
import { streamsOf } from "#lib/platform/bus/jetstream";
import { lastCondition } from "#lib/site/condition-stream";
import { SettingsStore } from "#lib/site/settings-store";
import { openSite, type SiteContext } from "#lib/site/site";
import { silentLog, startRigFrom, writeConfig } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { canMount, mountSmallDisk } from "#testing/small-disk";
import { RecoveryFile } from "./recovery-file.ts";

const site = { id: "s1", cameras: { door: { driver: "file", path: "x.mkv" } } };

async function start(file: string) {
  const rig = await startRigFrom(file);
  let opened: SiteContext | undefined;
  const service = await rig.run("uplink", async (service) => {
    opened = await openSite(service);
  });
  const stop = () => Promise.resolve(service.stop()).then(rig.stopNats);
  return { rig, ...(opened as SiteContext), stop };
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

test.runIf(canMount)("writes that meet the full disk are stored in the end, and cost nothing that was", async () => {
  const disk = await mountSmallDisk(8);
  const { rig, settings, reporter } = await start(writeConfig({ data: disk.folder, site }));
  await settings.patchCamera("door", { armed: false });
  const tamper = await reporter("tamper", "door");
  const filler = disk.fill();
  // More than the last block of either stream has room for.
  const patch = settings.patchSite({ schedule: Array(64).fill({ days: weekdays, from: "18:00", to: "07:00" }) });
  tamper.raise("x".repeat(20_000));
  await Promise.all([tamper.written, patch.catch(() => undefined)]);
  const serverId = rig.bus.connection.info?.server_id;
  rmSync(filler);
  await expect.poll(() => rig.bus.connection.info?.server_id).not.toBe(serverId);

  await expect.poll(() => lastCondition(rig.bus, "s1", "tamper", "door")).toMatchObject({ kind: "tamper" });
  const fresh = new SettingsStore({ site: {}, cameras: { door: {} } }, silentLog);
  cleanUpLater(await fresh.follow(rig.bus, "s1"));
  expect(fresh.camera("door").armed).toBe(false);
});

test("a server that still answers, but no longer stores, is replaced", async () => {
  const { rig } = await start(writeConfig({ site }));
  const serverId = () => rig.bus.connection.info?.server_id;
  const first = serverId();
  const streams = await streamsOf(rig.bus);
  await expect.poll(() => streams.update("probe_v1_s1", { sealed: true })).toBeDefined();
  await expect.poll(serverId).not.toBe(first);
});
