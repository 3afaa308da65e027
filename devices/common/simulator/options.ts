// What the simulators' commands share.
import type { Command } from "commander";
import { stringify } from "yaml";
import type { Size } from "#lib/media/picture";
import { numberBetween, untilAskedToStop } from "#lib/platform/command-line";
import type { Stop } from "#lib/platform/stop";
import type { Scene } from "#simulator/scene";

export type SceneOptions = { video?: string; seed: number; empty?: boolean };

export type LineOptions = { port: string; baud: number };

export function withSceneOptions(command: Command): Command {
  return command
    .option("--video <file>", "film this video, looping, in place of the drawn exchange room")
    .option("--seed <number>", "which drawn room to film", numberBetween(0, 2 ** 31), 1)
    .option("--empty", "nobody walks into the drawn room");
}

export function withLineOptions(command: Command, baud: number): Command {
  return command
    .option("--port <port>", "tcp://host:port to listen on, or a path for a pseudo-terminal", "tcp://127.0.0.1:0")
    .option("--baud <rate>", "bits a second", numberBetween(300, 100_000_000), baud);
}

export async function sceneFrom({ video, seed, empty }: SceneOptions, size: Size): Promise<Scene> {
  if (video) return (await import("#simulator/video-file")).openVideoScene(video, size);
  const { createRoom } = await import("#simulator/room");
  return createRoom({ ...size, seed, ...(empty && { visits: [] }) });
}

/** Prints the keys under `site` that reach the simulated device, and keeps it running until Ctrl-C. */
export async function runUntilStopped(what: string, siteKeys: object, stop: Stop): Promise<void> {
  const askedToStop = untilAskedToStop();
  const yaml = stringify(siteKeys, { lineWidth: 0 }).replace(/^(?=.)/gm, "  ");
  process.stdout.write(`# Simulating ${what}; Ctrl-C stops it. Put this under "site":\n${yaml}`);
  await askedToStop;
  await stop();
  process.exit();
}
