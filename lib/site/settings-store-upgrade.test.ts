import { expect, test } from "vitest";
import { StoredSettings } from "#proto/settings";
import { silentLog, startRig } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { bucketsOf } from "../platform/bus/jetstream.ts";
import { SettingsStore } from "./settings-store.ts";

test("zones that 0.1.0 stored stay put on upgrade, and follow a later flip in the file", async () => {
  const { bus } = await startRig({ site: { id: "s1" } });
  const triangle = (left, right) => [
    {
      mode: "ignore",
      points: [
        [left, 0],
        [right, 0],
        [right, 1],
      ],
    },
  ];
  const stored = StoredSettings.encode({ version: 1, changes: { zones: triangle(0, 0.25) } }).finish();
  await (await bucketsOf(bus).create("settings_s1")).put("camera.door", stored);
  const zonesWith = async (door) => {
    const store = new SettingsStore({ site: {}, cameras: { door } }, silentLog);
    cleanUpLater(await store.follow(bus, "s1"));
    await store.upgradeCameras();
    return store.camera("door").zones;
  };
  expect(await zonesWith({ flip: "horizontal" })).toEqual(triangle(0, 0.25));
  expect(await zonesWith({})).toEqual(triangle(1, 0.75));
});
