import { loadConfig } from "#devices/load-config";
import type { Config } from "#lib/contracts/config/config";
import { messageOf } from "#lib/platform/errors";
import { createLogger } from "#lib/platform/service/log";
import { CleanupStack, type Stop } from "#lib/platform/stop";
import { type ServiceName, servicesFor } from "../services.ts";
import { lastAddress } from "./nats/address.ts";
import { launchNats } from "./nats/server.ts";
import { superviseService } from "./service-process.ts";

type Options = {
  /** Why the whole system is being restarted, if it is. */
  restartReason?: string;
  /** "fallback" is separate processes, in place of a shared one that kept failing. */
  hosting?: "separate" | "shared" | "fallback";
};

/** Starts NATS and the services that the file calls for. */
export function launchSystem(
  file: string,
  { restartReason, hosting = "separate" }: Options = {},
): { ready: Promise<Config>; stop: Stop } {
  const log = createLogger("up");
  const stops = new CleanupStack((error) => log.warn(`While stopping: ${messageOf(error)}`));
  const stopping = new AbortController();

  async function startNats(config: Config): Promise<string> {
    // A service that `vigia run` started outlives the host, and reconnects to the address that it knows.
    const address = restartReason && hosting !== "separate" ? await lastAddress(config.data) : undefined;
    const nats = await launchNats(config, log, address);
    stops.add(nats.stop);
    await nats.ready;
    return nats.url;
  }

  async function launch(): Promise<Config> {
    const config = loadConfig(file);
    const natsUrl = config.nats ?? (await startNats(config));
    stopping.signal.throwIfAborted();
    const names = servicesFor(config);
    // Only one service reports the restart, so that the whole machine raises a single alarm.
    const reporters: ServiceName[] = hosting === "separate" ? ["siore", "uplink"] : ["bus-gateway", "siore"];
    const reporter = [...reporters, ...names].find((name) => names.includes(name));
    const restartReasonOf = (name: ServiceName) => (name === reporter ? restartReason : undefined);

    if (hosting === "shared") {
      const { hostServices } = await import("./shared/services.ts");
      await hostServices(config, natsUrl, restartReasonOf, { log, signal: stopping.signal, onStop: stops.add });
      return config;
    }
    const env = { ...process.env, VIGIA_HEALTH: undefined, VIGIA_NATS_URL: natsUrl };
    const options = { wasReady: hosting === "fallback" };
    const running = names.map((name) =>
      superviseService(name, file, { ...env, VIGIA_RESTART_REASON: restartReasonOf(name) }, log, options),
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

/** Completes "Vigia is ready:". */
export const summaryOf = ({ site, centre }: Config): string =>
  centre ? `the centre is at http${centre.tls ? "s" : ""}://${centre.http}` : `watching ${site?.id}`;
