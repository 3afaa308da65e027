import { Command } from "commander";
import { numberBetween } from "#lib/platform/command-line";
import { runUntilStopped, type SceneOptions, sceneFrom, withSceneOptions } from "../../common/simulator/options.ts";
import { DEFAULT_PAUSE_MS, PICTURE } from "../wire.ts";
import type { NetworkFaults } from "./network.ts";
import { startPhone } from "./phone.ts";

type Options = SceneOptions & NetworkFaults & { to: string; pauseMs: number; repeats: number };

const share = numberBetween(0, 0.9, { isWhole: false });

export const command = withSceneOptions(new Command("udp-lines"))
  .description("A phone that sends its pictures as UDP line fragments.")
  .option("--to <address>", "host:port to send to", "127.0.0.1:5005")
  .option(
    "--pause-ms <ms>",
    "the time between datagrams",
    numberBetween(0.01, 100, { isWhole: false }),
    DEFAULT_PAUSE_MS,
  )
  .option("--repeats <count>", "how many times each picture is sent", numberBetween(1, 20), 1)
  .option("--loss <share>", "the share of datagrams that is lost, such as 0.05", share, 0)
  .option("--duplicates <share>", "the share that comes twice", share, 0)
  .option("--reordering <share>", "the share that comes late", share, 0)
  .action(async (options: Options) => {
    const scene = await sceneFrom(options, PICTURE);
    const { camera, stop } = await startPhone({ ...options, scene, address: options.to });
    await runUntilStopped("a phone", { cameras: { phone: camera } }, stop);
  });
