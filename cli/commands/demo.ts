import { randomBytes } from "node:crypto";
import { Command } from "commander";
import { numberBetween, untilAskedToStop } from "#lib/platform/command-line";

const MAX_SITES = 50;

type Options = { sites: number; video?: string; port: number; data?: string };

export const command = new Command("demo")
  .description("Run a centre and its sites with simulated cameras, and print the alarms as they come.")
  .option("--sites <number>", "how many sites", numberBetween(1, MAX_SITES), 3)
  .option("--video <file>", "the first site's door camera films this clip, looping, and the drawn rooms stay empty")
  .option("--port <port>", "the port of the console and the API, on 127.0.0.1", numberBetween(1, 65_535), 8080)
  .option("--data <folder>", "keep alarms and footage here; without it, they are deleted at the end")
  .addHelpText(
    "after",
    "\nVIGIA_ADMIN_TOKEN sets the administrator's token; without it, each run makes its own.\nVIGIA_LOG_LEVEL=info shows the services' logs.",
  )
  .action(async (options: Options) => {
    const askedToStop = untilAskedToStop();
    const token = process.env.VIGIA_ADMIN_TOKEN?.trim() || randomBytes(18).toString("base64url");
    process.env.VIGIA_ADMIN_TOKEN = token;
    process.env.VIGIA_LOG_LEVEL ??= "error";
    const { launchDemo } = await import("../demo/demo.ts");
    const { ready, stop } = launchDemo({ ...options, token });
    try {
      await Promise.race([askedToStop, ready.then(() => askedToStop)]);
    } finally {
      await stop();
    }
    process.exit();
  });
