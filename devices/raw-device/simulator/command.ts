import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Command, Option } from "commander";
import { runUntilStopped, sceneFrom } from "../../common/simulator/options.ts";
import { type PictureOptions, withPictureOptions } from "../../common/simulator/stream-options.ts";
import { startRawDevice } from "./camera.ts";

type Options = PictureOptions & { device?: string; format: "yuyv" | "gray8" };

export const command = withPictureOptions(new Command("raw-device"), "640x480")
  .description("A device that gives one raw frame each time that it is opened, as the OV538 does.")
  .option("--device <path>", "where to make it; a temporary path unless given")
  .addOption(new Option("--format <format>", "the frame's layout").choices(["yuyv", "gray8"]).default("yuyv"))
  .action(async (options: Options) => {
    const { size, format } = options;
    const device = resolve(options.device ?? join(tmpdir(), `vigia-ov538-${process.pid}`));
    const { stop } = startRawDevice({ scene: await sceneFrom(options, size), device, format });
    await runUntilStopped(
      "a raw device",
      { cameras: { board: { driver: "raw-device", device, ...size, format } } },
      stop,
    );
  });
