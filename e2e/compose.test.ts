import { execFile, spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { packagePath } from "#lib/platform/package";
import { apiClient } from "#testing/api";
import { freePort } from "#testing/ports";
import { queryPrometheus } from "#testing/prometheus";
import { cleanUpLater, scratchFolder } from "#testing/scratch";

const IMAGE = "vigia:test";
const BUILD_AND_RUN_MS = 30 * 60_000;
/** Services whose images this engine cannot pull, with commas between. */
const leftOut = process.env.VIGIA_COMPOSE_WITHOUT?.split(",") ?? [];

const hasEngine = spawnSync("docker", ["info"], { stdio: "ignore", timeout: 20_000 }).status === 0;
if (!hasEngine) process.stderr.write("Skipped the Compose stack: no Docker engine answers.\n");

const docker = (args: string[], cwd = packagePath("")) =>
  promisify(execFile)("docker", args, { cwd, maxBuffer: 2 ** 26 });

async function startStack() {
  const { DockerComposeEnvironment, Wait } = await import("testcontainers");
  await docker(["build", "--file", "deploy/Dockerfile", "--tag", IMAGE, "."]);
  const addresses = {};
  for (const name of ["VIGIA_HTTP", "VIGIA_LEAVES", "PROMETHEUS_HTTP", "GRAFANA_HTTP"]) {
    addresses[name] = `127.0.0.1:${await freePort()}`;
  }
  const { services } = parse(readFileSync(packagePath("docker-compose.yml"), "utf8"), { maxAliasCount: 10_000 });
  const wanted = Object.keys(services).filter((name) => !leftOut.includes(name));
  const environment = new DockerComposeEnvironment(packagePath(""), "docker-compose.yml")
    .withEnvironment({ ...addresses, VIGIA_IMAGE: IMAGE, VIGIA_ADMIN_TOKEN: "" })
    .withDefaultWaitStrategy(Wait.forHealthCheck())
    .withWaitStrategy("enrol-1", Wait.forOneShotStartup())
    .withWaitStrategy("door-camera-1", Wait.forLogMessage("Simulating"))
    .withWaitStrategy("hall-camera-1", Wait.forLogMessage("Simulating"))
    .withStartupTimeout(300_000);
  const stack = await environment.up(wanted);
  cleanUpLater(() => stack.down({ removeVolumes: true }));
  return { urlOf: (name) => `http://${addresses[name]}`, container: (service) => stack.getContainer(`${service}-1`) };
}

describe.skipIf(!hasEngine)("in containers", () => {
  test("an intruder at the site becomes an alarm with footage at the centre", {
    timeout: BUILD_AND_RUN_MS,
  }, async () => {
    const { urlOf, container } = await startStack();
    const inSiore = async (...command: string[]) => (await container("siore").exec(command)).stdout.trim();
    expect(await inSiore("id", "-u")).toBe("1000");
    const api = apiClient(urlOf("VIGIA_HTTP"), await inSiore("vigia", "token", "create", "vigia.yaml", "test"));
    expect(await (await api.send("GET", "/")).text()).toContain("<script");

    const visits = () => api.alarms("kind=intrusion&camera=door");
    await expect.poll(visits, { timeout: 180_000 }).not.toEqual([]);
    const [{ id }] = await visits();
    const recordings = async () => (await api.get(`/api/v1/recordings?alarm=${id}`)).items;
    const video = async () => api.send("GET", `/api/v1/recordings/${(await recordings())[0]?.id}/video`);
    await expect.poll(async () => (await video()).headers.get("content-type"), { interval: 1000 }).toBe("video/mp4");

    const measured = (query) => expect.poll(() => queryPrometheus(urlOf("PROMETHEUS_HTTP"), query), { interval: 1000 });
    await measured('up{job="vigia"}').toEqual([1, 1]);
    await measured("count(vigia_frames_analysed_total > 0)").toEqual([2]);
    if (!leftOut.includes("grafana")) {
      const found = async () => (await fetch(`${urlOf("GRAFANA_HTTP")}/api/search?tag=vigia`)).json();
      await expect.poll(found).toHaveLength(3);
    }

    const faults = async () =>
      (await api.alarms("kind=service-fault")).map(({ source, state }) => `${source} ${state}`).sort();
    expect(await faults()).toEqual([]);
    async function freeze(name: string, service: string, withSupervisor: boolean) {
      const read = async (path: string) => (await container(name).exec(["cat", path])).stdout;
      const { pid } = JSON.parse(await read(`data/run/${service}.json`));
      const supervisor = /^PPid:\s+(\d+)/m.exec(await read(`/proc/${pid}/status`))?.[1];
      await container(name).exec(["sh", "-c", `kill -STOP ${pid} ${withSupervisor ? supervisor : ""}`]);
    }
    await freeze("detector", "detector", false);
    await freeze("site-archive", "archive", true);
    await expect.poll(faults, { interval: 1000 }).toEqual(["archive cleared", "detector cleared"]);

    await container("centre-nats").restart({ timeout: 20_000 });
    const known = (await visits()).reduce((sum, { count }) => sum + count, 0);
    const countNow = async () => (await visits()).reduce((sum, { count }) => sum + count, 0);
    await expect.poll(countNow, { timeout: 180_000, interval: 1000 }).toBeGreaterThan(known);
  });

  test.each([
    ["site", ["-f", "docker-compose.yml", "-f", "parallel-port.yml"], "NATS_PASSWORD=secret\n", "bus-gateway"],
    ["redundant-centre", [], readFileSync(packagePath("deploy/redundant-centre/env.example"), "utf8"), "siore"],
  ])("Compose accepts deploy/%s", async (name, files, variables, service) => {
    const folder = scratchFolder();
    cpSync(packagePath(`deploy/${name}`), folder, { recursive: true });
    writeFileSync(join(folder, ".env"), variables);
    const { stdout } = await docker(["compose", ...files, "config"], folder);
    expect(parse(stdout).services[service].command).toEqual(["run", service, "vigia.yaml"]);
  });
});
