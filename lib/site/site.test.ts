import { expect, test } from "vitest";
import { silentLog, startRig } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { readRunFile } from "../platform/service/run-folder.ts";
import { forEachCamera } from "../pool/for-each-camera.ts";
import { isStanding, watchConditions } from "./condition-stream.ts";

const site = { id: "s1", cameras: { door: { driver: "file", path: "x.mkv", sensitivity: 2 } } };

async function openDoorCamera(rig) {
  let door;
  const service = await rig.run("detector", (service) =>
    forEachCamera(service, async (camera) => void (door = camera)),
  );
  return { door, service };
}

async function recordConditions(rig) {
  const seen = [];
  cleanUpLater(await watchConditions(rig.bus, "s1", silentLog, (condition) => seen.push(condition)));
  return seen;
}

test("a restarted service takes over the standing condition, and ends that same one", async () => {
  const rig = await startRig({ site });
  const seen = await recordConditions(rig);
  const first = await openDoorCamera(rig);
  const before = await first.door.reporter("intrusion");
  before.raise("Someone is there");
  await before.written;
  await first.service.stop();

  const after = await (await openDoorCamera(rig)).door.reporter("intrusion");
  expect(after.isStanding).toBe(true);
  after.raise("Someone is there");
  after.clear();

  await expect.poll(() => seen.map(isStanding)).toEqual([true, false]);
  expect(seen[1].id).toBe(seen[0].id);
});

test("conditions and settings carry on after nats-server is killed", async () => {
  const rig = await startRig({ site });
  const seen = await recordConditions(rig);
  const [writer, reader] = [await openDoorCamera(rig), await openDoorCamera(rig)];
  const reporter = await writer.door.reporter("tamper");

  const { pid } = readRunFile(rig.config.data, "nats");
  process.kill(pid, "SIGKILL");
  reporter.raise("Covered");

  await expect.poll(() => seen.map(({ text }) => text)).toContain("Covered");
  await writer.door.site.settings.patchCamera("door", { armed: false });
  await expect.poll(() => reader.door.arming()).toBe("disarmed");
});

test("a condition that outlasts the maintenance window is raised again, unmuted", async () => {
  const rig = await startRig({ site });
  const seen = await recordConditions(rig);
  const reporter = await (await openDoorCamera(rig)).door.reporter("intrusion");
  reporter.raise("Someone", { isMuted: true });
  reporter.raise("Someone", { isMuted: false });
  await expect
    .poll(() => seen.map((condition) => [condition.isMuted, isStanding(condition)]))
    .toEqual([
      [true, true],
      [true, false],
      [false, true],
    ]);
});

test("changed settings outlive a restart, and null returns one to the file's value", async () => {
  const rig = await startRig({ site });
  const first = await openDoorCamera(rig);
  const { settings } = first.door.site;
  await Promise.all([settings.patchCamera("door", { sensitivity: 5 }), settings.patchCamera("door", { zoom: 2 })]);
  await expect(settings.patchCamera("door", { sensitivity: 9 })).rejects.toThrow("sensitivity: must be at most 5.");
  await expect(settings.patchCamera("constructor", {})).rejects.toMatchObject({ code: "not-found" });
  await first.service.stop();

  const { door } = await openDoorCamera(rig);
  expect(door.settings()).toMatchObject({ sensitivity: 5, zoom: 2, armed: true });
  expect(await door.site.settings.patchCamera("door", { sensitivity: null })).toMatchObject({
    sensitivity: 2,
    zoom: 2,
  });
});
