import { Command, Option } from "commander";
import { numberBetween } from "#lib/platform/command-line";
import {
  type LineOptions,
  runUntilStopped,
  type SceneOptions,
  sceneFrom,
  withLineOptions,
  withSceneOptions,
} from "../../common/simulator/options.ts";
import { addressList } from "../addresses.ts";
import { DEFAULT_BAUD, type Format, formatNames, formats } from "../wire.ts";
import { cameraFaults, type SimulatedCamera, startRs485Bus } from "./bus.ts";

type Options = SceneOptions &
  LineOptions & {
    address: number[];
    format: Format;
    delayMs: number;
    fault?: SimulatedCamera["fault"];
    echo?: boolean;
    falseTriggers?: boolean;
  };

export const command = withSceneOptions(withLineOptions(new Command("rs485"), DEFAULT_BAUD))
  .description("Cameras on an RS-485 bus.")
  .addOption(
    new Option("--address <list>", "the cameras' addresses, such as 1,4-6").argParser(addressList).default([1], "1"),
  )
  .addOption(new Option("--format <format>", "the picture format").choices(formatNames).default("gray8"))
  .option("--delay-ms <ms>", "the sensor's delay between header and pixels", numberBetween(0, 60_000), 0)
  .addOption(new Option("--fault <fault>", "what is wrong with the first camera").choices(cameraFaults))
  .option("--echo", "the adapter echoes what the host sends")
  .option("--false-triggers", "idle cameras take pixels for requests, and talk over the sender")
  .action(async (options: Options) => {
    const { format, delayMs, baud } = options;
    const { width, height } = formats[format];
    const video = options.video ? await sceneFrom(options, { width, height }) : undefined;
    const cameras = await Promise.all(
      options.address.map(async (address, index) => ({
        address,
        format,
        delayMs,
        fault: index === 0 ? options.fault : undefined,
        scene: video ?? (await sceneFrom({ ...options, seed: options.seed + index }, { width, height })),
      })),
    );
    const { port, stop } = await startRs485Bus({ ...options, cameras });
    const wirings = cameras.map(({ address }) => [
      `bus1-${address}`,
      { driver: "rs485", bus: "bus1", address, format },
    ]);
    await runUntilStopped(
      "an RS-485 bus",
      { buses: { bus1: { port, baud } }, cameras: Object.fromEntries(wirings) },
      stop,
    );
  });
