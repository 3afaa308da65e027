import { Command, Option } from "commander";
import { Document, isMap, visit } from "yaml";
import type { ScanResult } from "#devices/device-type";
import { cameraTypes, controllerTypes } from "#devices/registry";
import { UserError } from "#lib/platform/errors";

const modules = await Promise.all([...cameraTypes, ...controllerTypes].flatMap((type) => type.loadScanner?.() ?? []));
const scanners = modules.map(({ scanner }) => scanner);

export const command = new Command("scan")
  .description(
    "Find the cameras on this machine and its network, and print YAML to paste; or read a controller's points live.",
  )
  .addOption(new Option("--only <kinds...>", "look for these kinds alone").choices(scanners.map(({ name }) => name)))
  .action(async (options: { only?: string[] }) => {
    const noteOf =
      (name: string) =>
      (text: string): void =>
        console.error(`${name}: ${text}`);
    const exclusive = scanners.find((scanner) => scanner.isExclusive?.(options));
    if (exclusive) return void (await exclusive.scan(options, noteOf(exclusive.name)));
    const found: Required<ScanResult> = { buses: {}, cameras: {} };
    for (const { name, scan } of scanners) {
      if (options.only && !options.only.includes(name)) continue;
      const note = noteOf(name);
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

for (const option of new Set(scanners.flatMap(({ options }) => options))) command.addOption(option);

/** A line for each device, indented to go under `site`. */
function asYaml({ buses, cameras }: Required<ScanResult>): string {
  if (Object.keys(cameras).length === 0) return "# No cameras were found.\n";
  const document = new Document(Object.keys(buses).length > 0 ? { buses, cameras } : { cameras });
  visit(document, {
    Map(_, map, parents) {
      map.flow = parents.filter(isMap).length >= 2;
    },
  });
  return `# Put this under "site":\n${document.toString({ lineWidth: 0 }).replace(/^(?=.)/gm, "  ")}`;
}
