import { Command } from "commander";
import { loadConfig } from "#devices/load-config";
import { wiringRules } from "#devices/registry";
import { hideSecrets } from "#lib/platform/secrets";
import { personWarnings } from "../detect/check-person.ts";

export const command = new Command("check")
  .description(
    "Validate a configuration file, and print it resolved, as JSON, with its secrets hidden. " +
      "Each RS-485 bus's round time, and any warnings, go to standard error.",
  )
  .argument("<file>", "the configuration file")
  .action(async (file: string) => {
    const config = loadConfig(file);
    console.log(JSON.stringify(config, hideSecrets, 2));
    if (config.centre && config.site?.uplink) {
      console.error("Warning: site.uplink is not used, since the centre is in this file. Remove one of the two.");
    }
    if (!config.site) return;
    for (const line of await personWarnings(config.site)) console.error(line);
    for (const rules of wiringRules) {
      for (const line of (await rules.advise?.(config.site)) ?? []) console.error(line);
    }
  });
