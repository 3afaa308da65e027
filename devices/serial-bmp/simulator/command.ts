import { Command } from "commander";
import { numberBetween } from "#lib/platform/command-line";
import {
  type LineOptions,
  runUntilStopped,
  type SceneOptions,
  sceneFrom,
  withLineOptions,
  withSceneOptions,
} from "../../common/simulator/options.ts";
import { DIGITISER, startDigitiser } from "./digitiser.ts";

export const command = withSceneOptions(withLineOptions(new Command("serial-bmp"), DIGITISER.baud))
  .description("A video digitiser that sends 40x30 BMP files over RS-232.")
  .option("--pause-ms <ms>", "the rest between pictures", numberBetween(0, 3_600_000), 0)
  .action(async (options: SceneOptions & LineOptions & { pauseMs: number }) => {
    const scene = await sceneFrom(options, { width: 320, height: 240 });
    const { camera, stop } = await startDigitiser({ ...options, scene });
    await runUntilStopped("a serial BMP digitiser", { cameras: { tv: camera } }, stop);
  });
