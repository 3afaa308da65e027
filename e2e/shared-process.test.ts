import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { frames } from "#lib/contracts/subjects/devices";
import { vigia } from "#testing/cli";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { connectBus, writeConfig } from "#testing/rig";
import { startSystem, startSystemFrom } from "#testing/system";

const SITE_SERVICES = ["bus-gateway", "capture", "detector", "archive", "uplink"];

/** The environment in which whichever process runs the archive throws, for as long as the file `poison` exists. */
function poisonedArchive(data: string, poison: string): Record<string, string> {
  const [runFile, preload] = [join(data, "run", "archive.json"), `${poison}.cjs`];
  writeFileSync(
    preload,
    `const { existsSync, readFileSync } = require("node:fs");
    setInterval(() => {
      if (!existsSync(${JSON.stringify(poison)})) return;
      if (JSON.parse(readFileSync(${JSON.stringify(runFile)})).pid === process.pid) throw new Error("poisoned");
    }, 100).unref();`,
  );
  return { NODE_OPTIONS: `--require=${preload}` };
}

test("a site and its centre share a process, which is replaced and reported when it freezes", async () => {
  const camera = await startIntruderCamera();
  const content = { processes: "shared", centre: {}, site: { id: "lab", cameras: { door: camera.config } } };
  const system = await startSystem(content);
  const runFiles = [...SITE_SERVICES, "siore"].map(system.runFileOf);
  const { pid, url: detectorUrl } = system.runFileOf("detector");
  expect(runFiles.map((each) => each.pid)).toEqual(runFiles.map(() => pid));
  const textAt = async (url: string) => (await fetch(url)).text();
  for (const { url } of runFiles) expect(await textAt(`${url}/healthz`)).toBe("ready\n");
  await expect.poll(() => textAt(`${detectorUrl}/metrics`)).toContain("vigia_frames_analysed_total");
  const gatewayMetrics = await textAt(`${system.runFileOf("bus-gateway").url}/metrics`);
  expect(gatewayMetrics).toContain("process_cpu_seconds_total");
  expect(gatewayMetrics).not.toContain("vigia_frames_analysed_total");

  let framesSeen = 0;
  (await connectBus(system.runFileOf("nats").url)).subscribe(frames, {}, () => framesSeen++);
  process.kill(pid, "SIGSTOP");
  await expect.poll(() => system.runFileOf("siore").pid).not.toBe(pid);
  const faults = () => system.api.alarms("kind=service-fault").catch(() => []);
  const fault = { site: "lab", text: expect.stringContaining("the process that the services share was frozen") };
  await expect.poll(faults).toMatchObject([fault]);

  // Another process finds the new server, and gets the frames.
  framesSeen = 0;
  await expect.poll(() => framesSeen).toBeGreaterThan(15);
  camera.enter();
  await expect.poll(() => system.api.alarms("kind=intrusion")).toHaveLength(1);
  expect(await faults()).toHaveLength(1);

  expect((await system.stop()).status).toBe(0);
  expect(readdirSync(join(system.config.data, "run")).filter((name) => name.endsWith(".json"))).toEqual(["nats.json"]);
});

test("a service that keeps failing is set apart, so that the others watch the building", async () => {
  const camera = await startIntruderCamera();
  const centre = await startSystem({ processes: "shared", centre: await centreWithLeaves() } as object);
  const { file, folder } = await enrolBehindProxy(centre.config, "lages", { cameras: { door: camera.config } });
  writeFileSync(file, `processes: shared\n${readFileSync(file, "utf8")}`);
  const poison = join(folder, "poison");
  const site = await startSystemFrom(file, poisonedArchive(join(folder, "data"), poison));

  writeFileSync(poison, "");
  await expect.poll(() => site.output.stderr).toContain("each service gets its own");
  await expect.poll(() => centre.api.alarms("kind=service-fault")).not.toEqual([]);
  const analysed = async () => (await fetch(`${site.runFileOf("detector").url}/metrics`)).text();
  await expect.poll(analysed).toMatch(/vigia_frames_analysed_total.* \d\d+/);
  camera.enter();
  await expect.poll(() => centre.api.alarms("kind=intrusion")).toHaveLength(1);

  rmSync(poison);
  await expect.poll(async () => (await fetch(`${site.runFileOf("archive").url}/healthz`)).status).toBe(200);
  expect(site.runFileOf("archive").pid).not.toBe(site.runFileOf("detector").pid);
});

test("a mistake in the file is named, and nothing is left running", async () => {
  const { status, stderr } = await vigia(["up", writeConfig("processes: shared\nsite: { id: lab, camras: {} }\n")]);
  expect(stderr).toMatch(/vigia\.yaml:2: .*camras/);
  expect(status).toBe(1);
});
