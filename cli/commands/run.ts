import { Argument, Command } from "commander";
import { untilAskedToStop } from "#lib/platform/command-line";
import { pause } from "#lib/platform/retry";
import { createLogger } from "#lib/platform/service/log";
import { serviceNames } from "#lib/platform/service/names";
import type { ServiceName } from "../services.ts";
import { reportToSupervisor, sendToSupervisor, superviseService } from "../up/service-process.ts";

const STOP_TIMEOUT_MS = 15_000;

export const command = new Command("run")
  .description('Run one service against a NATS server that is already up. "nats" is that server.')
  .addArgument(new Argument("<service>", "the service to run").choices([...serviceNames, "nats"]))
  .argument("<file>", "the configuration file")
  .action(async (name: ServiceName | "nats", file: string) => {
    const askedToStop = untilAskedToStop();
    const log = createLogger(name);
    reportToSupervisor(log);
    // Nothing outside a container restarts a process that hangs. NATS always has a supervisor.
    const isSupervisor = process.env.VIGIA_SUPERVISE === "1" && name !== "nats";
    // launch.ts is imported lazily, so that a supervisor stays small.
    const { ready, stop } = isSupervisor
      ? superviseService(name, file, process.env, log)
      : await (await import("../up/launch.ts")).launchInProcess(name, file);
    try {
      await Promise.race([askedToStop, ready.then(() => sendToSupervisor("ready")).then(() => askedToStop)]);
    } finally {
      await Promise.race([stop(), pause(STOP_TIMEOUT_MS)]);
    }
    process.exit();
  });
