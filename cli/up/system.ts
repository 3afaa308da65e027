import { spawn } from "node:child_process";
import { resolve } from "node:path";
import { loadConfig } from "#lib/config/load";
import type { Config } from "#lib/config/schema/config";
import { messageOf } from "#lib/errors";
import { packagePath } from "#lib/package";
import { createLogger } from "#lib/service/log";
import { type Stop, Stops } from "#lib/stop";
import { servicesFor } from "../services.ts";
import { launchNats } from "./nats/server.ts";
import { supervise } from "./supervise.ts";

/** Starts NATS and one process for each service that the file calls for. */
export function launchSystem(file: string): { ready: Promise<Config>; stop: Stop } {
  const log = createLogger("up");
  const stops = new Stops((error) => log.warn(`While stopping: ${messageOf(error)}`));
  const stopping = new AbortController();

  async function startNats(config: Config): Promise<string> {
    const nats = await launchNats(config, log);
    stops.add(nats.stop);
    await nats.ready;
    return nats.url;
  }

  async function launch(): Promise<Config> {
    const config = loadConfig(file);
    const env = { ...process.env, VIGIA_HEALTH: undefined, VIGIA_NATS_URL: config.nats ?? (await startNats(config)) };
    stopping.signal.throwIfAborted();
    const running = servicesFor(config).map((name) =>
      supervise(name, log, (onReady) =>
        // The IPC channel closes however this process ends, and the service then stops by itself.
        spawn(process.execPath, [packagePath("bin/vigia.js"), "run", name, resolve(file)], {
          env,
          stdio: ["ignore", "inherit", "inherit", "ipc"],
          detached: true,
        }).once("message", onReady),
      ),
    );
    for (const { stop } of running.toReversed()) stops.add(stop);
    await Promise.all(running.map(({ ready }) => ready));
    return config;
  }

  return {
    ready: launch(),
    stop: () => {
      stopping.abort();
      return stops.run();
    },
  };
}
