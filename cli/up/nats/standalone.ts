import { Registry } from "prom-client";
import type { Config } from "#lib/contracts/config/config";
import { UserError } from "#lib/platform/errors";
import { serveHealth } from "#lib/platform/service/health";
import { createLogger } from "#lib/platform/service/log";
import type { Supervised } from "../supervise.ts";
import type { NatsAddress } from "./address.ts";
import { launchNats } from "./server.ts";

const DEFAULT_PORT = "4222";

/** Runs NATS as a service of its own, for containers. It listens at the address that the other services are given. */
export async function launchStandaloneNats(config: Config, urls: string | undefined): Promise<Supervised> {
  let isReady = false;
  const log = createLogger("nats");
  const nats = await launchNats(config, log, urls === undefined ? undefined : addressOf(urls, config));
  const health = await serveHealth(() => isReady, new Registry());
  return {
    ready: nats.ready.then(() => {
      isReady = true;
      log.info({ health: health.url }, "Ready");
    }),
    stop: async () => {
      await nats.stop();
      await health.stop();
    },
  };
}

function addressOf(urls: string, { centre }: Config): NatsAddress {
  const [url = ""] = urls.split(",");
  const { hostname, port, password } = new URL(url);
  const isLoopback = /^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname);
  if (!isLoopback && !password && !centre?.leaves) {
    throw new UserError(
      `Anyone who reached ${hostname} could use NATS. Write "nats" as nats://user:password@${hostname}:${port || DEFAULT_PORT}.`,
    );
  }
  return { url, listen: `${isLoopback ? hostname : "0.0.0.0"}:${port || DEFAULT_PORT}` };
}
