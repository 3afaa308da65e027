import { Command } from "commander";
import { numberBetween } from "#lib/platform/command-line";
import { type LineOptions, runUntilStopped, withLineOptions } from "../../common/simulator/options.ts";

type Options = LineOptions & {
  address: number;
  listen: string;
  fps: number;
  seed: number;
  empty?: boolean;
  speed: number;
  delay: number;
  backlash: number;
  reversed?: boolean;
  stuck?: boolean;
};

export const command = withLineOptions(new Command("pelco-d"), 2400)
  .description("A Pelco-D PTZ head, and an MJPEG camera on it that films a wide room.")
  .option("--address <number>", "the head's address", numberBetween(1, 255), 1)
  .option("--listen <address>", "host:port of the camera's stream", "127.0.0.1:0")
  .option("--fps <rate>", "frames a second", numberBetween(0.1, 30, { isWhole: false }), 5)
  .option("--seed <number>", "which drawn room to film", numberBetween(0, 2 ** 31), 1)
  .option("--empty", "nobody walks into the room")
  .option("--speed <degrees>", "the head's top speed, in degrees a second", numberBetween(1, 200), 40)
  .option("--delay <ms>", "how long the head takes to act on a command", numberBetween(0, 5000), 200)
  .option("--backlash <degrees>", "the play in its gears", numberBetween(0, 10, { isWhole: false }), 1)
  .option("--reversed", "it turns left when told to turn right")
  .option("--stuck", "it does not turn at all")
  .action(async ({ port, baud, address, listen, fps, seed, ...flags }: Options) => {
    const { startPanningCamera } = await import("./panning-camera.ts");
    const { roundsOfTheRoom } = await import("#simulator/walks");
    const { speed: degreesPerSecond, delay: delayMs, backlash: backlashDegrees, reversed: isReversed } = flags;
    const { camera, head, stop } = await startPanningCamera({
      listen,
      fps,
      room: { seed, figures: flags.empty ? () => [] : roundsOfTheRoom },
      head: { port, baud, address, degreesPerSecond, delayMs, backlashDegrees, isReversed },
    });
    head.gears.isStuck = flags.stuck ?? false;
    await runUntilStopped("a camera on a Pelco-D head", { cameras: { panning: camera } }, stop);
  });
