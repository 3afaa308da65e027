import { Command } from "commander";
import { untilAskedToStop } from "#lib/platform/command-line";
import { launchSystem } from "../up/system.ts";

export const command = new Command("up")
  .description("Start NATS and the services that the file calls for, and restart any that die or hang.")
  .argument("<file>", "the configuration file")
  .action(async (file: string) => {
    const askedToStop = untilAskedToStop();
    const { ready, stop } = launchSystem(file);
    try {
      const announced = ready.then(({ site, centre }) => {
        const where = centre
          ? `the centre is at http${centre.tls ? "s" : ""}://${centre.http}`
          : `watching ${site?.id}`;
        console.log(`Vigia is ready: ${where}. Press Ctrl-C to stop.`);
      });
      await Promise.race([askedToStop, announced.then(() => askedToStop)]);
    } finally {
      await stop();
    }
    process.exit();
  });
