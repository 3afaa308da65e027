import { Command } from "commander";
import { version } from "#lib/platform/package";

const commands: Record<string, () => Promise<{ command: Command }>> = {
  demo: () => import("./commands/demo.ts"),
  up: () => import("./commands/up.ts"),
  run: () => import("./commands/run.ts"),
  check: () => import("./commands/check.ts"),
  detect: () => import("./commands/detect.ts"),
  simulate: () => import("./commands/simulate.ts"),
  scan: () => import("./commands/scan.ts"),
  verify: () => import("./commands/verify.ts"),
  archive: () => import("./commands/archive.ts"),
  site: () => import("./commands/site.ts"),
  user: () => import("./commands/user.ts"),
  token: () => import("./commands/token.ts"),
  backup: () => import("./commands/backup.ts"),
  restore: () => import("./commands/restore.ts"),
};

/** Imports only the named command, if there is one: every service starts here, and each import costs it memory. */
export async function createProgram(name = ""): Promise<Command> {
  const program = new Command("vigia")
    .description("Watches unmanned telephone exchanges, and tells the NOC when someone is inside.")
    .version(version);
  const wanted = Object.entries(commands).filter(([known]) => known === name || !Object.hasOwn(commands, name));
  for (const [, load] of wanted) program.addCommand((await load()).command);
  return program;
}
