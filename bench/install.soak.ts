import { execFile } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packagePath } from "#lib/platform/package";
import { ADMIN_TOKEN, apiClient } from "#testing/api";
import { startVigia, vigia } from "#testing/cli";
import { freePort } from "#testing/ports";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";

const run = promisify(execFile);

/** A dark figure crosses a patterned wall. */
const CLIP =
  "-f lavfi -i smptebars=s=320x240:r=5:d=12 -f lavfi -i color=black:s=40x130:r=5:d=12 -filter_complex overlay=x=(t-5)*70-40:y=60";

const sources = {
  "npm pack": async (cwd) => {
    await run("npm", ["pack", "--pack-destination", cwd], { cwd: packagePath() });
    return `./${readdirSync(cwd)[0]}`;
  },
  "a git URL": () => `git+${pathToFileURL(packagePath())}`,
};

test.each(Object.keys(sources))("installed from %s, Vigia works outside the checkout", async (name) => {
  const cwd = scratchFolder();
  const source = await sources[name](cwd);
  writeFileSync(join(cwd, "package.json"), "{}");
  await run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", source], { cwd });
  await run("ffmpeg", [...CLIP.split(" "), "-c:v", "ffv1", "visit.mkv"], { cwd });
  const installed = { cwd, program: join(cwd, "node_modules/.bin/vigia"), env: { VIGIA_ADMIN_TOKEN: ADMIN_TOKEN } };

  const detected = await vigia(["detect", "visit.mkv"], installed);
  expect(detected).toMatchObject({ status: 0, stdout: expect.stringMatching(/intrusion/i) });

  const http = `127.0.0.1:${await freePort()}`;
  const cameras = { drill: { driver: "file", path: "visit.mkv" } };
  const up = startVigia(["up", writeConfig({ centre: { http }, site: { id: "lages", cameras } }, cwd)], installed);
  await up.printed(/Vigia is ready/);
  const api = apiClient(`http://${http}`);
  await expect.poll(() => api.alarms("kind=intrusion")).not.toEqual([]);
  expect((await api.send("GET", "/")).status).toBe(200);
});
