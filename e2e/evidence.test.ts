import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fingerprintOf } from "#lib/evidence/keys";
import { readSigner } from "#services/archive/disk/signing-key";
import { start as startArchive } from "#services/archive/main";
import { startCentre } from "#services/siore/northbound/rest/api.fixture";
import { vigia } from "#testing/cli";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { scratchFolder } from "#testing/scratch";
import { startSystemFrom } from "#testing/system";

test("footage outlives kill -9 of a whole site, and the centre keeps what left it before it was stolen", async () => {
  const centre = await startCentre({ centre: await centreWithLeaves() });
  await centre.run("archive", startArchive);
  const { admin } = centre;
  const camera = await startIntruderCamera();
  const { file, link } = await enrolBehindProxy(centre.config, "lages", { cameras: { door: camera.config } });
  const recordings = async () => (await admin.get("/api/v1/recordings?cause=intrusion&order=oldest")).items;
  const download = async (path: string) => Buffer.from(await (await admin.send("GET", path)).arrayBuffer());

  const site = await startSystemFrom(file);
  const counted = async (service: string, metric: string) => {
    const text = await (await fetch(`${site.runFileOf(service).url}/metrics`)).text();
    return Number(new RegExp(`^${metric}{.*} (\\d+)`, "m").exec(text)?.[1] ?? 0);
  };
  await expect.poll(() => counted("detector", "vigia_frames_analysed_total")).toBeGreaterThan(10);
  camera.enter();
  await expect.poll(async () => (await recordings())[0]?.picture).toEqual(expect.any(String));
  link.cut();
  const [{ frames: framesAtTheCut }] = await recordings();
  await expect.poll(() => counted("archive", "vigia_frames_recorded_total")).toBeGreaterThan(framesAtTheCut + 10);
  const committed = await counted("archive", "vigia_frames_recorded_total");
  const pids = ["archive", "capture", "detector", "bus-gateway", "uplink", "nats"].map(
    (name) => site.runFileOf(name).pid,
  );
  for (const pid of pids) process.kill(pid, "SIGKILL");
  site.child.kill("SIGKILL");
  await site.ended;
  camera.leave();

  // If it never came back, this is what the police would get.
  const { publicKey } = await readSigner(join(site.config.data, "archive"));
  const keys = ["--key", fingerprintOf(publicKey), "--key", (await admin.get("/api/v1/archive")).signer];
  const verify = async ({ evidence, video }) => {
    expect((await download(video)).includes("avc1")).toBe(true);
    const bundle = join(scratchFolder(), "evidence.tar");
    writeFileSync(bundle, await download(evidence));
    return vigia(["verify", bundle, ...keys]);
  };
  const partial = { status: 0, stdout: expect.stringMatching(/countersigned by key.*cut short.*INTACT, but PARTIAL/s) };
  expect(await verify((await recordings())[0])).toMatchObject(partial);

  link.restore();
  await startSystemFrom(file);
  await expect.poll(async () => (await recordings())[0].framesKept).toBeGreaterThanOrEqual(committed);

  const [{ id, startedAt }] = await recordings();
  const hasAll = async () => (await recordings()).some((each) => each.id === id && each.framesKept === each.frames);
  await expect.poll(hasAll).toBe(true);
  rmSync(join(centre.config.data, "archive/recordings", startedAt.slice(0, 10), id), { recursive: true });
  const asked = () => admin.json("POST", "/api/v1/sites/lages/copy-footage", { since: "2020-01-01" });
  await expect.poll(async () => (await asked()).recordings).toBeGreaterThan(0);
  await expect.poll(async () => (await admin.send("GET", `/api/v1/recordings/${id}/picture`)).status).toBe(200);
  await expect.poll(hasAll).toBe(true);
  expect(await verify((await recordings())[0])).toMatchObject(partial);
});
