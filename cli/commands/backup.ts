import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { Command, Option } from "commander";
import { loadConfig } from "#devices/load-config";
import { readRange } from "#lib/platform/durable-files";
import { UserError } from "#lib/platform/errors";
import { HEADER } from "../backup/format.ts";
import { writeBackup } from "../backup/write.ts";
import { clearProgress } from "../terminal.ts";

type Options = { out: string; footage?: boolean; heldFootage?: boolean };

/** Last night's backup may be written over, but nothing else. */
async function pathFor(out: string): Promise<string> {
  if (!existsSync(out)) return out;
  const found = statSync(out);
  if (found.isDirectory()) return join(out, `vigia-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}.tar`);
  if (found.isFile() && (found.size === 0 || (await readRange(out, 0, HEADER.length)).toString() === HEADER))
    return out;
  throw new UserError(`${out} exists, and is not a backup. Choose another name with --out.`, "conflict");
}

export const command = new Command("backup")
  .description("Save a centre's database, keys and, if asked, footage. The backup holds secrets: keep it private.")
  .argument("<centre-file>", "the centre's YAML file; the centre may be running or stopped")
  .option("--out <path>", "the tar file to write, or a folder to write a dated one in", ".")
  .option("--footage", "include all footage")
  .addOption(new Option("--held-footage", "include the footage that is on hold").conflicts("footage"))
  .action(async (file: string, options: Options) => {
    const footage = options.footage ? "all" : options.heldFootage ? "held" : "none";
    const config = loadConfig(file);
    const path = await pathFor(options.out);
    const { rows, recordings } = await writeBackup({ file, config, footage }, path).finally(clearProgress);
    console.log(`Wrote ${path}. Rows: ${rows}. Recordings: ${footage === "none" ? "left out" : recordings}.`);
  });
