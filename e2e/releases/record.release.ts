// "npm run release" keeps this version's contract, and a data folder that it wrote.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { version } from "#lib/platform/package";
import { vigia } from "#testing/cli";
import { roomWithIntruder } from "#testing/intruder";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { writeContract } from "./contract.ts";
import { SITE, STORED_ROUTES, startStoredCentre, startStoredSite, USER } from "./stored.ts";

test(`keep release ${version}`, async () => {
  const release = join(import.meta.dirname, version);
  expect(existsSync(release), "This version is kept already. Raise it in package.json.").toBe(false);
  const folder = scratchFolder();
  mkdirSync(join(folder, "centre"));
  const centre = await startStoredCentre(folder);
  const { api } = centre;
  await vigia(["site", "add", centre.file, "lages", "--out", join(folder, "site")]);
  const visitor = roomWithIntruder({ width: 160, height: 120, noise: 1 });
  const camera = await startMjpegCamera({ scene: visitor.scene, fps: 2 });
  cleanUpLater(camera.stop);
  const site = await startStoredSite(folder, centre, camera.url);

  await expect.poll(() => api.get(`${SITE}/cameras/door`)).toMatchObject({ online: true });
  await api.json("PATCH", `${SITE}/cameras/door/settings`, { sensitivity: 4, preRollSeconds: 1, postRollSeconds: 1 });
  visitor.enter();
  await expect.poll(() => api.alarms()).toMatchObject([{ id: 1, kind: "intrusion" }]);
  visitor.leave();
  await expect
    .poll(async () => (await api.get("/api/v1/recordings?alarm=1")).items)
    .toMatchObject([{ state: "complete" }]);
  await api.json("POST", "/api/v1/alarms/1/ack", { comment: "Técnico sem aviso" });
  await api.json("PATCH", `${SITE}/settings`, { schedule: [{ days: ["mon"], from: "18:00", to: "08:00" }] });
  await api.json("POST", "/api/v1/users", { ...USER, role: "operator", sites: ["lages"] });
  const { token } = await api.json("POST", "/api/v1/tokens", { name: "wall", role: "viewer" });

  const replies = {};
  for (const route of STORED_ROUTES) replies[route] = await api.get(route);
  writeFileSync(join(folder, "expected.json"), JSON.stringify({ token, replies }));
  writeFileSync(
    join(folder, "evidence.tar"),
    Buffer.from(await (await api.send("GET", "/api/v1/alarms/1/evidence")).arrayBuffer()),
  );
  await site.stop();
  await centre.stop();
  expect(await vigia(["backup", centre.file, "--out", join(folder, "backup.tar")])).toMatchObject({ status: 0 });

  mkdirSync(release);
  await writeContract(release);
  execFileSync("tar", [
    "-czf",
    join(release, "data.tar.gz"),
    "--exclude=run",
    "--exclude=vigia.yaml",
    "-C",
    folder,
    ".",
  ]);
});
