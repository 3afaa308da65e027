import { Command, Option } from "commander";
import { Document, isMap, visit } from "yaml";
import { scanner as quickcam } from "#devices/quickcam/scan";
import { scanner as rs485 } from "#devices/rs485/scan";
import type { Findings, Scanner } from "#devices/scanner";
import { scanner as v4l2 } from "#devices/v4l2/scan";
import { UserError } from "#lib/platform/errors";

const scanners = [rs485, v4l2, quickcam];

type OptionsOf<Each> = [Each] extends [Scanner<infer Options>] ? Options : never;
type Options = OptionsOf<(typeof scanners)[number]> & { only?: string[] };

export const command = new Command("scan")
  .description("Find the cameras that are wired to this machine, and print YAML to paste.")
  .addOption(new Option("--only <kinds...>", "look for these kinds alone").choices(scanners.map(({ name }) => name)))
  .action(async (options: Options) => {
    const found: Required<Findings> = { buses: {}, cameras: {} };
    for (const { name, scan } of scanners) {
      if (options.only && !options.only.includes(name)) continue;
      const note = (text: string): void => console.error(`${name}: ${text}`);
      try {
        const { buses, cameras } = await scan(options, note);
        Object.assign(found.buses, buses);
        Object.assign(found.cameras, cameras);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        note(error.message);
        process.exitCode = 1;
      }
    }
    process.stdout.write(asYaml(found));
  });

for (const option of scanners.flatMap(({ options }) => options)) command.addOption(option);

/** A line for each device, indented to go under `site`. */
function asYaml({ buses, cameras }: Required<Findings>): string {
  if (Object.keys(cameras).length === 0) return "# No cameras were found.\n";
  const document = new Document(Object.keys(buses).length > 0 ? { buses, cameras } : { cameras });
  visit(document, {
    Map(_, map, parents) {
      map.flow = parents.filter(isMap).length >= 2;
    },
  });
  return `# Put this under "site":\n${document.toString({ lineWidth: 0 }).replace(/^(?=.)/gm, "  ")}`;
}
