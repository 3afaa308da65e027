import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pino } from "pino";
import { stringify } from "yaml";
import { loadConfig } from "#devices/load-config";
import { Bus } from "#lib/platform/bus/bus";
import { connectWithRetry } from "#lib/platform/bus/connection";
import { launchService, type Start } from "#lib/platform/service/service";
import { launchNats } from "../cli/up/nats/server.ts";
import { cleanUpLater, scratchFolder } from "./scratch.ts";

export const silentLog = pino({ level: "silent" });

export function writeConfig(content: object | string, folder = scratchFolder()) {
  const file = join(folder, "vigia.yaml");
  writeFileSync(file, typeof content === "string" ? content : stringify(content));
  return file;
}

export async function connectBus(url: string) {
  const bus = new Bus(await connectWithRetry(url, "test", silentLog, new AbortController().signal), silentLog);
  cleanUpLater(() => bus.close());
  return bus;
}

/**
 * A real nats-server, on which a test runs the services that it is about, in its own process, and stands in for the
 * others through `bus`. Much lighter than `startSystem`. Set VIGIA_LOG_LEVEL=info to see the logs.
 */
export const startRig = (content: object | string) => startRigFrom(writeConfig(content));

export async function startRigFrom(file: string) {
  process.env.VIGIA_LOG_LEVEL ??= "silent";
  const config = loadConfig(file);
  const nats = await launchNats(config, silentLog);
  cleanUpLater(nats.stop);
  await nats.ready;

  async function run(name: string, start: Start) {
    const { ready, stop } = launchService({ name, config, natsUrl: nats.url, start });
    cleanUpLater(stop);
    return { ...(await ready), stop };
  }
  return { file, config, natsUrl: nats.url, stopNats: nats.stop, bus: await connectBus(nats.url), run };
}
