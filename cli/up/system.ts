import { loadConfig } from "#devices/load-config";
import type { Config } from "#lib/contracts/config/config";
import { messageOf } from "#lib/platform/errors";
import { createLogger } from "#lib/platform/service/log";
import { CleanupStack, type Stop } from "#lib/platform/stop";
import { servicesFor } from "../services.ts";
import { launchNats } from "./nats/server.ts";
import { superviseService } from "./service-process.ts";
import { feedSystemdWatchdog, markRunning } from "./systemd.ts";

/** Starts NATS and one process for each service that the file calls for. */
export function launchSystem(file: string): { ready: Promise<Config>; stop: Stop } {
  const log = createLogger("up");
  const stops = new CleanupStack((error) => log.warn(`While stopping: ${messageOf(error)}`));
  const stopping = new AbortController();
  feedSystemdWatchdog(log);
  const marker = markRunning(log);
  stops.add(marker.stop);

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
    const running = servicesFor(config).map((name) => {
      // Only one service reports a restart by systemd, so that the whole machine raises a single alarm.
      const reportsRestart = marker.hasFailed && name === (config.centre ? "siore" : "uplink");
      const reason = reportsRestart ? "all of Vigia was, after its supervisor hung or died" : undefined;
      return superviseService(name, file, { ...env, VIGIA_RESTART_REASON: reason }, log);
    });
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
