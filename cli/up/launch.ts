import { loadConfig } from "#devices/load-config";
import { UserError } from "#lib/platform/errors";
import { readRunFile } from "#lib/platform/service/run-folder";
import { launchService } from "#lib/platform/service/service";
import type { Stop } from "#lib/platform/stop";
import { type ServiceName, services, servicesCalledFor } from "../services.ts";
import { signedIn } from "./nats/address.ts";

export type Running = { ready: Promise<unknown>; stop: Stop };

/** Starts one service, or NATS, from this process. */
export async function launchHere(name: ServiceName | "nats", file: string): Promise<Running> {
  const config = loadConfig(file);
  const given = process.env.VIGIA_NATS_URL ?? config.nats;
  if (name === "nats") return (await import("./nats/alone.ts")).launchNatsAlone(config, given);

  const natsUrl = given ?? readRunFile(config.data, "nats")?.url;
  if (!natsUrl) {
    throw new UserError(`No NATS server is known. Set "nats" in ${file} or VIGIA_NATS_URL, or use "vigia up ${file}".`);
  }
  const { start } = await services[name].load();
  return launchService({
    name,
    config,
    natsUrl: signedIn(natsUrl, config),
    start,
    expectedServices: servicesCalledFor(config),
    restartReason: process.env.VIGIA_RESTART_REASON,
  });
}
