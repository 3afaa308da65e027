import { Command } from "commander";
import { loadConfig } from "#devices/load-config";
import { estimateBusTimings } from "#devices/rs485/timing";
import { hideSecrets } from "#lib/platform/secrets";

export const command = new Command("check")
  .description(
    "Validate a configuration file, and print it resolved, as JSON, with its secrets hidden. " +
      "Each RS-485 bus's round time, and any warnings, go to standard error.",
  )
  .argument("<file>", "the configuration file")
  .action((file: string) => {
    const config = loadConfig(file);
    console.log(JSON.stringify(config, hideSecrets, 2));
    if (config.centre && config.site?.uplink) {
      console.error("Warning: site.uplink is not used, since the centre is in this file. Remove one of the two.");
    }
    for (const { bus, cameraCount, roundMs, warnings } of config.site ? estimateBusTimings(config.site) : []) {
      const cameras = cameraCount === 1 ? "1 camera" : `${cameraCount} cameras`;
      console.error(`Bus ${bus}: ${cameras}, round time ${(roundMs / 1000).toFixed(2)} s.`);
      for (const warning of warnings) console.error(`Warning: bus ${bus} is ${warning}`);
    }
  });
