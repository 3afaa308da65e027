import { Command } from "commander";
import { loadConfig } from "#lib/config/load";
import { hideSecrets } from "#lib/secrets";

export const command = new Command("check")
  .description("Validate a configuration file, and print it resolved, as JSON, with its secrets hidden.")
  .argument("<file>", "the configuration file")
  .action((file: string) => {
    console.log(JSON.stringify(loadConfig(file), hideSecrets, 2));
  });
