import { Command, Option } from "commander";
import { startMjpegCamera } from "#simulator/mjpeg/camera";
import type { Login } from "#simulator/mjpeg/login";
import { QUIRKS, type Quirk } from "#simulator/mjpeg/quirks";
import { runUntilStopped, sceneFrom } from "./options.ts";
import { loginKeys, type StreamOptions, withStreamOptions } from "./stream-options.ts";

type Options = StreamOptions & { auth: Login["scheme"]; snapshot?: boolean; quirks?: Quirk[] };

export const command = withStreamOptions(new Command("mjpeg"))
  .description("A network camera that sends MJPEG over HTTP.")
  .addOption(new Option("--auth <scheme>", "how to demand the password").choices(["digest", "basic"]).default("digest"))
  .option("--snapshot", "print the address that gives one JPEG per request")
  .addOption(new Option("--quirks <names...>", "bend the format as real cameras do").choices(QUIRKS))
  .action(async (options: Options) => {
    const { listen, fps, colour, auth, username, password, quirks } = options;
    const scene = await sceneFrom(options, options.size);
    const login = password === undefined ? undefined : { scheme: auth, username, password };
    const camera = await startMjpegCamera({ scene, listen, fps, isColour: colour, login, quirks });
    const url = options.snapshot ? camera.snapshotUrl : camera.url;
    await runUntilStopped(
      "an MJPEG camera",
      { cameras: { mjpeg: { driver: "mjpeg", url, ...loginKeys(options) } } },
      camera.stop,
    );
  });
