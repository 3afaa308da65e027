// What the simulators of network and USB cameras share.
import { type Command, InvalidArgumentError, Option } from "commander";
import { MAX_SIDE, type Size, sizeOf } from "#lib/media/picture";
import { numberBetween } from "#lib/platform/command-line";
import type { Login, NetworkCameraOptions } from "./network-camera.ts";
import { type SceneOptions, sceneFrom, withSceneOptions } from "./options.ts";

export type PictureOptions = SceneOptions & { size: Size };

export type StreamOptions = PictureOptions & {
  listen: string;
  fps: number;
  colour?: boolean;
  username: string;
  password?: string;
  auth: Login["scheme"];
};

export function parseSize(text: string): Size {
  const size = sizeOf(text);
  const isSide = (side: number): boolean => side >= 16 && side <= MAX_SIDE && side % 2 === 0;
  if (/^\d+x\d+$/.test(text) && isSide(size.width) && isSide(size.height)) return size;
  throw new InvalidArgumentError(`Give two even numbers from 16 to ${MAX_SIDE}, such as 640x480.`);
}

export function withPictureOptions(command: Command, size: string): Command {
  const option = new Option("--size <WxH>", "the picture's size").argParser(parseSize).default(sizeOf(size), size);
  return withSceneOptions(command).addOption(option);
}

export function withStreamOptions(command: Command): Command {
  return withPictureOptions(command, "320x240")
    .option("--listen <address>", "host:port to listen on", "127.0.0.1:0")
    .option("--fps <rate>", "frames a second", numberBetween(0.1, 60, { isWhole: false }), 5)
    .option("--colour", "send colour")
    .option("--username <name>", "the user to let in, with --password", "admin")
    .option("--password <password>", "demand this password")
    .addOption(new Option("--auth <scheme>", "how to demand it").choices(["digest", "basic"]).default("digest"));
}

export async function streamCameraFrom(options: StreamOptions): Promise<NetworkCameraOptions> {
  const { listen, fps, colour, auth, username, password } = options;
  const login = password === undefined ? undefined : { scheme: auth, username, password };
  return { scene: await sceneFrom(options, options.size), listen, fps, isColour: colour, login };
}

/** The keys that sign in to a simulated camera. The password is left to a variable, as it should be. */
export function loginKeys({ username, password }: StreamOptions): object {
  return password === undefined ? {} : { username, password: `\${CAMERA_PASSWORD}` };
}
