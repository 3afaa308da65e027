import { Command } from "commander";
import { untilAskedToStop } from "#lib/platform/command-line";
import type { WarningLog } from "#lib/platform/service/log";
import type { Stop } from "#lib/platform/stop";
import { plainlySaysShared, superviseHost } from "../up/shared/supervisor.ts";
import { feedSystemdWatchdog, markRunning } from "../up/systemd.ts";

/** The supervisor of a shared process seldom has anything to say, and so loads the logger only then. */
const log: WarningLog = {
  warn: (message) =>
    void import("#lib/platform/service/log").then(
      ({ createLogger }) => createLogger("up").warn(message),
      () => console.error(message),
    ),
};

async function launch(file: string, restartReason?: string): Promise<{ ready: Promise<string>; stop: Stop }> {
  if (plainlySaysShared(file) || (await import("#devices/load-config")).loadConfig(file).processes === "shared")
    return superviseHost(file, log, restartReason);
  const { launchSystem, summaryOf } = await import("../up/system.ts");
  const { ready, stop } = launchSystem(file, { restartReason });
  return { ready: ready.then(summaryOf), stop };
}

export const command = new Command("up")
  .description("Start NATS and the services that the file calls for, and restart any that die or hang.")
  .argument("<file>", "the configuration file")
  .action(async (file: string) => {
    const askedToStop = untilAskedToStop();
    feedSystemdWatchdog(log);
    const marker = markRunning(log);
    const restartReason = marker.hasFailed ? "all of Vigia was, after its supervisor hung or died" : undefined;
    try {
      const { ready, stop } = await launch(file, restartReason);
      const announced = ready.then((summary) => console.log(`Vigia is ready: ${summary}. Press Ctrl-C to stop.`));
      await Promise.race([askedToStop, announced.then(() => askedToStop)]).finally(stop);
    } finally {
      await marker.stop();
    }
    process.exit();
  });
