// The centre's stand-in work for a 0.1.0 site, which applies any valid patch as it comes.
import { expect, test } from "vitest";
import { cameraSettings, initialZones } from "#lib/contracts/settings/camera";
import { applyPatch } from "#lib/contracts/settings/patch";
import { SettingsReply } from "#proto/settings";
import { RemoteSettings } from "./site-settings.ts";

const address = { site: "old", camera: "door" };
const zones = [
  {
    mode: "ignore",
    points: [
      [0, 0],
      [0.2, 0],
      [0.2, 0.4],
    ],
  },
];
const mirrored = [
  {
    mode: "ignore",
    points: [
      [1, 0],
      [0.8, 0],
      [0.8, 0.4],
    ],
  },
];

function oldSite(first = {}, skewMs = 0) {
  let changes = {};
  const remote = new RemoteSettings(
    async ({ camera }, { patch }) => {
      if (patch?.zones) initialZones.parse(patch.zones);
      changes = applyPatch(changes, patch ?? {});
      return SettingsReply.create({ settings: camera ? cameraSettings.parse({ ...first, ...changes }) : changes });
    },
    () => skewMs,
  );
  const change = async (patch, expectedVersions, to = address) =>
    (await remote.change(to, { patch, expectedVersions }, (send) => send(1000))).settings;
  return { read: () => remote.read(address), change };
}

test("of two saves from one version, one is refused", async () => {
  const { read, change } = oldSite();
  const { version } = await read();
  const saves = await Promise.allSettled([1, 5].map((sensitivity) => change({ sensitivity }, [version])));
  expect(saves).toMatchObject([{ status: "fulfilled" }, { reason: { code: "stale" } }]);
  expect((await read()).settings.sensitivity).toBe(1);
});

test("zones follow a flip, also back to the file's own", async () => {
  const { change } = oldSite({ zones, flip: "horizontal" });
  expect((await change({ flip: "none" })).zones).toEqual(mirrored);
  expect(await change({ flip: null })).toMatchObject({ flip: "horizontal", zones });
});

test("a zoom whose zones the site cannot store is refused", async () => {
  const { read, change } = oldSite({ zones });
  await expect(change({ zoom: 2 })).rejects.toThrow("Upgrade the site");
  expect((await read()).settings).toMatchObject({ zoom: 1, zones });
});

test("a maintenance window is put on the site's wrong clock", async () => {
  const { change } = oldSite({}, -3_600_000);
  const maintenance = { until: "2027-01-11T16:00:00Z", reason: "WO 7" };
  expect(await change({ maintenance }, undefined, { site: "old" })).toEqual({
    maintenance: { until: "2027-01-11T15:00:00.000Z", reason: "WO 7" },
  });
});
