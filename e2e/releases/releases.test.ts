import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { createRoom } from "#simulator/room";
import { apiClient } from "#testing/api";
import { vigia } from "#testing/cli";
import { writeConfig } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { buf, writeContract } from "./contract.ts";
import { broken, promisesIn } from "./promises.ts";
import { SITE, startStoredCentre, startStoredSite, USER } from "./stored.ts";

const versions = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));

describe.each(versions)("release %s", (version) => {
  const release = join(import.meta.dirname, version);

  function unpack() {
    const folder = scratchFolder();
    execFileSync("tar", ["-xzf", join(release, "data.tar.gz"), "-C", folder]);
    return { folder, ...JSON.parse(readFileSync(join(folder, "expected.json"), "utf8")) };
  }

  test("its commands, keys, routes, OIDs, metrics and messages still hold", async () => {
    const today = scratchFolder();
    await writeContract(today);
    expect(broken(promisesIn(release), promisesIn(today))).toEqual([]);
    expect(buf("breaking", "--against", join(release, "proto.binpb"))).toBe("");
  });

  test("its centre and its site open whole, and still know each other", async () => {
    const { folder, token, replies } = unpack();
    const camera = await startMjpegCamera({ scene: createRoom({ visits: [] }) });
    cleanUpLater(camera.stop);
    const centre = await startStoredCentre(folder);
    await startStoredSite(folder, centre, camera.url);
    const { api } = centre;
    await expect.poll(() => api.get(`${SITE}/cameras/door/settings`)).toBeDefined();

    for (const [route, reply] of Object.entries(replies)) expect(await api.get(route), route).toMatchObject(reply);
    expect(await apiClient(api.url, token).alarms("kind=intrusion")).toHaveLength(1);
    expect((await apiClient(api.url, null).json("POST", "/api/v1/session", USER)).user.name).toBe(USER.name);
    const [{ video }] = replies["/api/v1/recordings?alarm=1"].items;
    expect((await api.send("GET", video)).status).toBe(200);
  });

  test("its evidence verifies, and its backup restores", async () => {
    const { folder } = unpack();
    expect(await vigia(["verify", join(folder, "evidence.tar")])).toMatchObject({ status: 0 });
    mkdirSync(join(folder, "restored"));
    const file = writeConfig({ centre: {} }, join(folder, "restored"));
    expect(await vigia(["restore", file, join(folder, "backup.tar")])).toMatchObject({ status: 0 });
    expect((await vigia(["user", "list", file])).stdout).toContain(USER.name);
  });
});
