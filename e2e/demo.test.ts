import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { packagePath } from "#lib/platform/package";
import { readRunFile } from "#lib/platform/service/run-folder";
import { ADMIN_TOKEN, apiClient } from "#testing/api";
import { startVigia, vigia } from "#testing/cli";
import { freePort } from "#testing/ports";
import { queryPrometheus, startPrometheus } from "#testing/prometheus";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { dashboards } from "../deploy/grafana/source/dashboards.ts";

async function startDemo(args: string[], env = {}) {
  const demo = startVigia(["demo", "--port", String(await freePort()), ...args], { env });
  const [, url, token] = await demo.printed(/(http:\S+)\/#token=(\S+)/);
  return { ...demo, api: apiClient(url, decodeURIComponent(token)) };
}

const panelQueries = Object.values(dashboards)
  .flatMap(({ panels }) => panels.flatMap(({ targets }) => targets))
  .map(({ expr }) => expr.replaceAll("$site", "blumenau-01").replaceAll("$__rate_interval", "1m"))
  // A panel that lists only what is wrong is rightly empty, so its filter is left out.
  .map((query) => query.replace(/ > 0$/, ""));

/** Each by itself too, since an "or" in a query could hide one that is misspelt. */
const metricNames = new Set(
  [...panelQueries, readFileSync(packagePath("deploy/prometheus/rules.yml"), "utf8")].join().match(/\bvigia_\w+/g),
);

/** The job of the Compose stack, pointed at this centre's processes. */
function scrapeConfigsFor(dataFolder: string) {
  const [job] = parse(readFileSync(packagePath("deploy/prometheus/prometheus.yml"), "utf8")).scrape_configs;
  const retarget = ({ labels }) => ({ labels, targets: [new URL(readRunFile(dataFolder, labels.service).url).host] });
  return [{ ...job, static_configs: job.static_configs.map(retarget) }];
}

test("the demo watches several sites, prints its alarms, fills every dashboard, and keeps its data", async () => {
  const data = scratchFolder();
  const demo = await startDemo(["--data", data], { VIGIA_ADMIN_TOKEN: ADMIN_TOKEN });
  const api = apiClient(demo.api.url);
  const prometheus = await startPrometheus(scrapeConfigsFor(join(data, "centre", "data")));
  const sites = async () => (await api.get("/api/v1/sites")).items;
  await expect.poll(async () => (await sites()).filter(({ online }) => online)).toHaveLength(3);
  const cameras = (await sites()).flatMap((site) => site.cameras);
  expect(new Set(cameras.map(({ driver }) => driver)).size).toBeGreaterThan(2);
  expect(cameras.some(({ canPan }) => canPan)).toBe(true);
  expect((await api.send("PUT", "/api/v1/sites/blumenau-01/displays/wall", { text: "Hello" })).ok).toBe(true);

  const [, id] = await demo.printed(/alarm (\d+) raised: intrusion at blumenau-01\/door/);
  await api.json("POST", `/api/v1/alarms/${id}/false`, {});
  await demo.printed(/raised: intrusion at blumenau-01\/hall/);
  await expect.poll(() => api.alarms("kind=door")).not.toEqual([]);
  expect(cameras.find(({ driver }) => driver === "rtsp")).toBeDefined();
  const withoutData = async () => {
    const queries = [...panelQueries, ...metricNames];
    const results = await Promise.all(queries.map((query) => queryPrometheus(prometheus, query)));
    return queries.filter((_, index) => !results[index].some(Number.isFinite));
  };
  await expect.poll(withoutData, { interval: 1000 }).toEqual([]);

  const secondDemo = await vigia(["demo", "--data", data]);
  expect(secondDemo).toMatchObject({ status: 1, stderr: expect.stringContaining("already running") });
  const { pid } = readRunFile(join(data, "joinville-01", "data"), "nats");
  expect((await demo.stop()).status).toBe(0);
  expect(() => process.kill(pid, 0)).toThrow();

  const again = await startDemo(["--data", data]);
  expect(await again.api.get(`/api/v1/alarms/${id}`)).toMatchObject({ acknowledged: true });
  await expect.poll(() => again.api.get("/api/v1/sites/joinville-01")).toMatchObject({ online: true });
});

test("stopped while it starts, it leaves nothing behind", async () => {
  const temporary = scratchFolder();
  const demo = startVigia(["demo", "--port", String(await freePort())], { env: { TMPDIR: temporary } });
  const natsRunFile = () => readRunFile(join(temporary, readdirSync(temporary)[0] ?? "", "centre", "data"), "nats");
  await expect.poll(natsRunFile).toBeDefined();
  const { pid } = natsRunFile();
  expect((await demo.stop()).status).toBe(0);
  expect(readdirSync(temporary)).toEqual([]);
  expect(() => process.kill(pid, 0)).toThrow();
});

describe("it refuses in one line", () => {
  async function refusal(...args: string[]) {
    const { status, stdout, stderr } = await vigia(["demo", "--port", String(await freePort()), ...args]);
    expect({ status, stdout, lines: stderr.trim().split("\n").length }).toEqual({ status: 1, stdout: "", lines: 1 });
    return stderr;
  }

  test("a clip that is missing, or is no video", async () => {
    const clip = join(scratchFolder(), "visit.mkv");
    expect(await refusal("--video", clip)).toContain(clip);
    writeFileSync(clip, "not a video");
    expect(await refusal("--video", clip)).toContain(clip);
  });

  test("a port that is in use", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    cleanUpLater(() => server.close());
    await once(server, "listening");
    expect(await refusal("--port", String(server.address().port))).toMatch(/in use.*--port/);
  });

  test("to overwrite someone's own configuration", async () => {
    const data = scratchFolder();
    mkdirSync(join(data, "centre"));
    writeFileSync(join(data, "centre", "vigia.yaml"), "centre:\n");
    expect(await refusal("--data", data)).toContain("would be overwritten");
    expect(readFileSync(join(data, "centre", "vigia.yaml"), "utf8")).toBe("centre:\n");
  });
});
