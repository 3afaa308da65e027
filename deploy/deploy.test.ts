import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { parseEnv, promisify } from "node:util";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { loadConfig } from "#devices/load-config";
import { packagePath } from "#lib/platform/package";
import { dashboards } from "./grafana/source/dashboards.ts";

const deployed = (path: string) => packagePath(`deploy/${path}`);
const promtool = (...args: string[]) => promisify(execFile)("promtool", args);

test.each(Object.entries(dashboards))(
  'grafana/dashboards/%s.json is in step with its source; "npm run docs" rewrites it',
  async (name, dashboard) => {
    await expect(`${JSON.stringify(dashboard, null, 2)}\n`).toMatchFileSnapshot(`grafana/dashboards/${name}.json`);
  },
);

test("Prometheus accepts its configuration, and every alert rule fires when it should", async () => {
  await promtool("check", "config", deployed("prometheus/prometheus.yml"));
  await promtool("test", "rules", deployed("prometheus/rules.test.yml"));
  const alertsIn = (file, key) =>
    new Set(readFileSync(deployed(`prometheus/${file}`), "utf8").match(new RegExp(`(?<=${key}: )\\w+`, "g")));
  expect(alertsIn("rules.test.yml", "alertname")).toEqual(alertsIn("rules.yml", "alert"));
});

test.each(["compose/centre.yaml", "compose/site.yaml", "redundant-centre/vigia.yaml"])("%s is valid", (file) => {
  const example = parseEnv(readFileSync(deployed("redundant-centre/env.example"), "utf8"));
  const filledIn = { ...example, DATABASE_URL: "postgres://vigia@db.example/vigia", FLEET_SECRET: "s".repeat(64) };
  expect(() => loadConfig(deployed(file), filledIn)).not.toThrow();
});

test("Grafana's map has its tooltip, without which no site has a name or a link", () => {
  expect(dashboards.overview.panels).toContainEqual(
    expect.objectContaining({ type: "geomap", options: expect.objectContaining({ tooltip: { mode: "details" } }) }),
  );
});

test("one service builds the image that the others share", () => {
  const { services } = parse(readFileSync(packagePath("docker-compose.yml"), "utf8"), {
    merge: true,
    maxAliasCount: 10_000,
  });
  expect(Object.keys(services).filter((name) => services[name].build)).toEqual(["centre-nats"]);
});
