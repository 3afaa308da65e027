import { Command } from "commander";
import { loadConfig } from "#devices/load-config";
import { withAccess } from "../accounts/access.ts";
import { verifyBackup } from "../backup/read.ts";
import { restoreBackup } from "../backup/restore.ts";
import { clearProgress } from "../terminal.ts";

function print(line: string): void {
  clearProgress();
  console.log(line);
}

export const command = new Command("restore")
  .description("Put a backup into a stopped centre, on SQLite or PostgreSQL, whichever it came from.")
  .argument("<centre-file>", "the centre's YAML file")
  .argument("<backup>", 'the tar file that "vigia backup" wrote')
  .option("--force", "replace the centre's present database and keys, and keep a copy of them")
  .option("--dry-run", "only check that the backup is whole")
  .action(async (file: string, path: string, { force = false, dryRun }: { force?: boolean; dryRun?: boolean }) => {
    const config = loadConfig(file);
    const backup = await verifyBackup(path).finally(clearProgress);
    const { createdAt, vigia } = backup.header;
    const { rows, recordings } = backup.counts;
    print(`${path} is whole. Vigia ${vigia} made it at ${createdAt}. Rows: ${rows}. Recordings: ${recordings}.`);
    if (dryRun) return;
    await restoreBackup(backup, { file, config, replaces: force, print }).finally(clearProgress);
    await withAccess(file, ({ audit }, by) => audit.record(by, "centre.restore", { detail: { createdAt } }));
    print(`Restored. Start the centre with "vigia up ${file}"; the sites then send their newer alarms again.`);
  });
