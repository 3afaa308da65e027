import { Argument, Command } from "commander";
import { loadConfig } from "#lib/config/load";
import type { Config } from "#lib/config/schema/config";
import { serviceNames } from "#lib/config/schema/fleet";
import { UserError } from "#lib/errors";
import { readRunNote } from "#lib/service/run-folder";
import { launchService } from "#lib/service/service";
import type { Stop } from "#lib/stop";
import { pause } from "#lib/time/retry";
import { type ServiceName, services } from "../services.ts";
import { untilAskedToStop } from "../signals.ts";
import { signedIn } from "../up/nats/address.ts";

const STOP_TIMEOUT_MS = 15_000;

type Running = { ready: Promise<unknown>; stop: Stop };

export const command = new Command("run")
  .description('Run one service against a NATS server that is already up. "nats" is that server.')
  .addArgument(new Argument("<service>", "the service to run").choices([...serviceNames, "nats"]))
  .argument("<file>", "the configuration file")
  .action(async (name: ServiceName | "nats", file: string) => {
    const askedToStop = untilAskedToStop();
    const config = loadConfig(file);
    const natsUrl = process.env.VIGIA_NATS_URL ?? config.nats;
    const { ready, stop } = await (name === "nats"
      ? runNats(config, natsUrl)
      : runService(name, config, natsUrl, file));
    try {
      await Promise.race([
        askedToStop,
        ready.then(() => process.connected && process.send?.("ready")).then(() => askedToStop),
      ]);
    } finally {
      await Promise.race([stop(), pause(STOP_TIMEOUT_MS)]);
    }
    process.exit();
  });

async function runService(
  name: ServiceName,
  config: Config,
  given: string | undefined,
  file: string,
): Promise<Running> {
  const natsUrl = given ?? readRunNote(config.data, "nats")?.url;
  if (!natsUrl) {
    throw new UserError(`No NATS server is known. Set "nats" in ${file} or VIGIA_NATS_URL, or use "vigia up ${file}".`);
  }
  const { start } = await services[name].load();
  return launchService({ name, config, natsUrl: signedIn(natsUrl, config), start });
}

async function runNats(config: Config, url: string | undefined): Promise<Running> {
  return (await import("../up/nats/alone.ts")).launchNatsAlone(config, url);
}
