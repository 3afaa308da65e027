import { join } from "node:path";
import { Command } from "commander";
import { loadConfig } from "#devices/load-config";
import { UserError } from "#lib/platform/errors";
import { readTextFile } from "#lib/platform/files";
import { CENTRE_FILE, valid } from "../accounts/access.ts";
import { givenSite } from "../site/details.ts";
import { enrolSites, revokeSite } from "../site/enrol.ts";
import { formatSites, listSites } from "../site/list.ts";
import { parseSpreadsheet } from "../site/spreadsheet.ts";
import { clearProgress, showProgress } from "../terminal.ts";

const MAX_SPREADSHEET_BYTES = 32 * 2 ** 20;

export const command = new Command("site").description(
  "Enrol sites with a running or stopped centre, list them, and revoke them.",
);

command
  .command("add")
  .description(
    "Enrol a site, and write the folder that goes to it: vigia.yaml, with no cameras yet, and its credentials.",
  )
  .argument(...CENTRE_FILE)
  .argument("<id>", "the site's id, such as blumenau-01")
  .requiredOption("--out <dir>", "the folder to write")
  .option("--name <name>", "what operators see")
  .option("--timezone <zone>", "the IANA time zone that its schedule follows; UTC unless given")
  .option("--latitude <degrees>", "for the map")
  .option("--longitude <degrees>", "for the map")
  .option("--again", "write the folder of a site that is enrolled already, with the credentials that it has")
  .action(async (file: string, id: string, { out, again, ...details }: { out: string; again?: boolean }) => {
    const site = valid(givenSite, { id, ...details });
    await enrolSites(loadConfig(file), [{ ...site, folder: out }], {
      admit: (_, last, folder) => {
        if (!last || last.revokedAtMs !== undefined || !folder.isNew || again) return true;
        throw new UserError(
          `Site ${id} is enrolled already. Choose another id or, to write its folder again, add --again.`,
          "conflict",
        );
      },
    });
    console.log(
      `Enrolled ${id}. Copy ${out} to the site, add its cameras to vigia.yaml, and run "vigia up vigia.yaml".`,
    );
  });

command
  .command("import")
  .description("Enrol every row of a spreadsheet, or none if any is bad. Run again, it updates names and places.")
  .argument(...CENTRE_FILE)
  .argument("<csv>", "a spreadsheet saved as CSV, with the columns id, name, timezone, latitude and longitude")
  .option("--out <dir>", "where to write a folder for each site; needed unless this is a dry run")
  .option("--dry-run", "change nothing, and print the rows as JSON")
  .action(async (file: string, csv: string, { out, dryRun }: { out?: string; dryRun?: boolean }) => {
    const config = loadConfig(file);
    if (/\.(xlsx?|ods)$/i.test(csv))
      throw new UserError(`${csv} is a workbook. Save its sheet as CSV, and import that.`);
    const { sites, ignoredColumns } = parseSpreadsheet(readTextFile(csv, MAX_SPREADSHEET_BYTES), csv);
    if (ignoredColumns.length > 0) console.error(`Ignoring the columns: ${ignoredColumns.join(", ")}.`);
    if (dryRun) return console.log(JSON.stringify(sites, null, 2));
    if (!out) throw new UserError("Say where the sites' folders go, with --out DIR.");

    let known = 0;
    const toEnrol = sites.map((site) => ({ ...site, folder: join(out, site.id) }));
    const { length } = await enrolSites(config, toEnrol, {
      admit: ({ id }, last) => {
        if (last?.revokedAtMs !== undefined)
          console.error(`Leaving out ${id}, which was revoked. "vigia site add" enrols it anew.`);
        else if (last) known++;
        return last?.revokedAtMs === undefined;
      },
      onProgress: (done) => showProgress(`${done} of ${sites.length}`),
    }).finally(clearProgress);
    console.log(
      `Enrolled ${length} site${length === 1 ? "" : "s"}, ${length - known} of them new. Their folders are in ${out}.`,
    );
  });

command
  .command("list")
  .description("List the enrolled sites.")
  .argument(...CENTRE_FILE)
  .option("--json", "print a JSON array")
  .action(async (file: string, { json }: { json?: boolean }) => {
    const sites = await listSites(loadConfig(file));
    console.log(json ? JSON.stringify(sites, null, 2) : formatSites(sites));
  });

command
  .command("revoke")
  .description("Cancel a site's credentials for good, and cut it off. Its past alarms and footage stay.")
  .argument(...CENTRE_FILE)
  .argument("<id>", "the site's id")
  .action(async (file: string, id: string) => {
    const wasEnrolled = await revokeSite(loadConfig(file), id);
    console.log(
      wasEnrolled ? `Revoked ${id}. "vigia site add" would give it new credentials.` : `${id} was revoked already.`,
    );
  });
