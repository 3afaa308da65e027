import { loadConfig } from "#devices/load-config";
import { UserError } from "#lib/platform/errors";
import { readRunFile } from "#lib/platform/service/run-folder";
import { launchService } from "#lib/platform/service/service";
import type { Stop } from "#lib/platform/stop";
import { requiredServices, type ServiceName, services } from "../services.ts";
import { withCentreLogin } from "./nats/address.ts";

type Running = { ready: Promise<unknown>; stop: Stop };

/** Starts one service, or NATS, in this process. */
export async function launchInProcess(name: ServiceName | "nats", file: string): Promise<Running> {
  const config = loadConfig(file);
  const configuredUrl = process.env.VIGIA_NATS_URL ?? config.nats;
  if (name === "nats") return (await import("./nats/standalone.ts")).launchStandaloneNats(config, configuredUrl);

  const natsUrl = configuredUrl ?? readRunFile(config.data, "nats")?.url;
  if (!natsUrl) {
    throw new UserError(`No NATS server is known. Set "nats" in ${file} or VIGIA_NATS_URL, or use "vigia up ${file}".`);
  }
  const { start } = await services[name].load();
  return launchService({
    name,
    config,
    natsUrl: withCentreLogin(natsUrl, config),
    start,
    expectedServices: requiredServices(config),
    restartReason: process.env.VIGIA_RESTART_REASON,
  });
}
