import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Command, Option } from "commander";
import { formatBase, STANDARD_BASES } from "../../common/parallel-port/registers.ts";
import { runUntilStopped, type SceneOptions, sceneFrom, withSceneOptions } from "../../common/simulator/options.ts";

const DEGREES_PER_MOVE = 1.2;

type Options = SceneOptions & { device?: string; base: string; unidirectional?: boolean; stepper?: boolean };

export const command = withSceneOptions(new Command("quickcam"))
  .description("A QuickCam on a parallel port, register by register, with a stepper if you like.")
  .option("--device <folder>", "the folder that stands in for /dev/port; a temporary one unless given")
  .addOption(
    new Option("--base <address>", "the port's address").choices(STANDARD_BASES.map(formatBase)).default("0x378"),
  )
  .option("--unidirectional", "the port cannot read its data lines, so only nybble mode works")
  .addOption(new Option("--stepper", "a stepper on the same port turns the camera").conflicts("video"))
  .action(async (options: Options) => {
    const { SimulatedQuickCam } = await import("./camera.ts");
    const { SimulatedPort } = await import("./port.ts");
    const { servePort } = await import("./pipes.ts");
    const { Gearbox } = await import("../../common/simulator/gearbox.ts");
    const { createRoom } = await import("#simulator/room");
    const { roundsOfTheRoom } = await import("#simulator/walks");

    const { seed, empty, stepper } = options;
    const gears = new Gearbox({});
    const scene = stepper
      ? createRoom({ seed, figures: empty ? () => [] : roundsOfTheRoom, panDegrees: () => gears.degrees })
      : await sceneFrom(options, { width: 320, height: 240 });
    const port = new SimulatedPort({
      base: Number(options.base),
      isBidirectional: !options.unidirectional,
      camera: new SimulatedQuickCam(scene),
      stepper: { gears, degreesPerMove: DEGREES_PER_MOVE },
    });
    const device = resolve(options.device ?? mkdtempSync(join(tmpdir(), "vigia-quickcam-")));
    const stop = await servePort(port, device);
    const quickcam = { driver: "quickcam", device, ...(stepper && { pan: { driver: "stepper" } }) };
    await runUntilStopped("a QuickCam", { cameras: { quickcam } }, async () => {
      await stop();
      if (!options.device) rmSync(device, { recursive: true });
    });
  });
