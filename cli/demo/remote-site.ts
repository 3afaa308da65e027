import type { Logger } from "pino";
import { loadConfig } from "#devices/load-config";
import { launchService } from "#lib/platform/service/service";
import type { CleanupStack } from "#lib/platform/stop";
import { services, servicesFor } from "../services.ts";
import { launchNats } from "../up/nats/server.ts";

/** As `vigia up` does, behind a NATS leaf of its own, but with the services in this process to save memory. */
export async function runRemoteSite(file: string, log: Logger, stops: CleanupStack): Promise<void> {
  const config = loadConfig(file);
  const nats = await launchNats(config, log);
  stops.add(nats.stop);
  await nats.ready;
  for (const name of servicesFor(config).toReversed()) {
    const { start } = await services[name].load();
    const { ready, stop } = launchService({ name, config, natsUrl: nats.url, start });
    stops.add(stop);
    await ready;
  }
}
