import type { Logger } from "pino";
import type { Config } from "#lib/contracts/config/config";
import { captureDelay, deviceStatus, frames, reducedPictures, sightings } from "#lib/contracts/subjects/devices";
import { serviceStatus } from "#lib/contracts/subjects/services";
import { reports } from "#lib/contracts/subjects/site";
import { connectWithRetry } from "#lib/platform/bus/connection";
import { InProcessRouter } from "#lib/platform/bus/in-process-router";
import { pause } from "#lib/platform/retry";
import { launchService } from "#lib/platform/service/service";
import { runTask } from "#lib/platform/service/task";
import type { Stop } from "#lib/platform/stop";
import { requiredServices, type ServiceName, services, servicesFor } from "../../services.ts";
import { withCentreLogin } from "../nats/address.ts";

const STOP_TIMEOUT_MS = 15_000;
/** The subjects that flow all the time, and of which a subscriber can do without the first messages. */
const IN_PROCESS_SUBJECTS = [frames, reducedPictures, sightings, captureDelay, deviceStatus, reports, serviceStatus];

type Deps = { log: Logger; signal: AbortSignal; onStop: (stop: Stop) => void };

/** Runs this machine's services in this process. Resolves once all are ready. */
export async function hostServices(
  config: Config,
  url: string,
  restartReasonOf: (name: ServiceName) => string | undefined,
  deps: Deps,
): Promise<void> {
  const natsUrl = withCentreLogin(url, config);
  const [names, expectedServices] = [servicesFor(config), requiredServices(config)];
  const loaded = await Promise.all(names.map(async (name) => ({ name, ...(await services[name].load()) })));
  // A service elsewhere, such as an archive that has just begun to record, must not wait for its first frames.
  const isWholeSite = config.site?.thin === false && expectedServices.every((name) => names.includes(name));
  const router = isWholeSite ? await openRouter(natsUrl, deps) : undefined;
  deps.signal.throwIfAborted();

  const running = loaded.map(({ name, start }) =>
    launchService({ name, config, natsUrl, start, expectedServices, router, restartReason: restartReasonOf(name) }),
  );
  for (const { stop } of running.toReversed()) deps.onStop(() => Promise.race([stop(), pause(STOP_TIMEOUT_MS)]));
  await Promise.all(running.map(({ ready }) => ready));
}

async function openRouter(natsUrl: string, { log, signal, onStop }: Deps): Promise<InProcessRouter> {
  const connection = await connectWithRetry(natsUrl, "router", log, signal, { noEcho: true });
  onStop(() => connection.close());
  void runTask("stay connected to NATS", signal, async () => {
    const error = await connection.closed();
    if (error) throw error;
  });
  return new InProcessRouter(connection, IN_PROCESS_SUBJECTS);
}
