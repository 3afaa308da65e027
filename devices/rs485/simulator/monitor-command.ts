import { Command, Option } from "commander";
import { numberBetween } from "#lib/platform/command-line";
import { type LineOptions, runUntilStopped, withLineOptions } from "../../common/simulator/options.ts";
import { mirrorScreen, type ScreenOptions, withScreenOptions } from "../../common/simulator/screen.ts";
import { DEFAULT_BAUD, type Format, formatNames, MAX_ADDRESS } from "../wire.ts";
import { startRs485Monitor } from "./monitor.ts";

export const command = withScreenOptions(withLineOptions(new Command("rs485-monitor"), DEFAULT_BAUD))
  .description("An LCD monitor on an RS-485 bus, for an rs485 display.")
  .option("--address <number>", "the address that it asks for", numberBetween(0, MAX_ADDRESS), 9)
  .addOption(new Option("--format <format>", "the picture format").choices(formatNames).default("mono1"))
  .action(async (options: LineOptions & ScreenOptions & { address: number; format: Format }) => {
    const { address, format, baud } = options;
    const { port, picture, stop } = await startRs485Monitor(options);
    mirrorScreen(picture, options);
    const lcd = { driver: "rs485", bus: "panel", address, format };
    await runUntilStopped("an LCD monitor", { buses: { panel: { port, baud } }, displays: { lcd } }, stop);
  });
