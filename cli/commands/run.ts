import { Argument, Command } from "commander";
import { loadConfig } from "#lib/config/load";
import { UserError } from "#lib/errors";
import { readRunNote } from "#lib/service/run-folder";
import { launchService } from "#lib/service/service";
import { pause } from "#lib/time/retry";
import { type ServiceName, serviceNames, services } from "../services.ts";
import { untilAskedToStop } from "../signals.ts";

const STOP_TIMEOUT_MS = 15_000;

export const command = new Command("run")
  .description("Run one service against a NATS server that is already up.")
  .addArgument(new Argument("<service>", "the service to run").choices(serviceNames))
  .argument("<file>", "the configuration file")
  .action(async (name: ServiceName, file: string) => {
    const askedToStop = untilAskedToStop();
    const config = loadConfig(file);
    const natsUrl = process.env.VIGIA_NATS_URL ?? config.nats ?? readRunNote(config.data, "nats")?.url;
    if (!natsUrl) {
      throw new UserError(
        `No NATS server is known. Set "nats" in ${file} or VIGIA_NATS_URL, or use "vigia up ${file}".`,
      );
    }

    const { start } = await services[name].load();
    const { ready, stop } = launchService({ name, config, natsUrl, start });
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
