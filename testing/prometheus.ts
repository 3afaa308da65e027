import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { freePort } from "./ports.ts";
import { cleanUpLater, scratchFolder } from "./scratch.ts";

/** Resolves to the values that an instant query gives; rejects if Prometheus refuses it. */
export async function queryPrometheus(prometheusUrl: string, query: string): Promise<number[]> {
  const reply = await fetch(`${prometheusUrl}/api/v1/query`, { method: "POST", body: new URLSearchParams({ query }) });
  const { data, error } = await reply.json();
  if (error) throw new Error(`${query}: ${error}`);
  return data.result.map(({ value }) => Number(value[1]));
}

/** A real Prometheus that scrapes every second. Resolves to its address, where it soon answers. */
export async function startPrometheus(scrapeConfigs: object[]) {
  const [folder, address] = [scratchFolder(), `127.0.0.1:${await freePort()}`];
  const file = join(folder, "prometheus.yml");
  writeFileSync(file, JSON.stringify({ global: { scrape_interval: "1s" }, scrape_configs: scrapeConfigs }));
  const args = [`--config.file=${file}`, `--storage.tsdb.path=${folder}/data`, `--web.listen-address=${address}`];
  const server = spawn(...withParentDeathSignal("prometheus", args), { stdio: "ignore" });
  const ended = once(server, "close");
  cleanUpLater(() => server.kill() && ended);
  return `http://${address}`;
}
