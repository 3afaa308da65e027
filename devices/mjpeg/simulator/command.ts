import { Command, Option } from "commander";
import { runUntilStopped } from "../../common/simulator/options.ts";
import {
  loginKeys,
  type StreamOptions,
  streamCameraFrom,
  withStreamOptions,
} from "../../common/simulator/stream-options.ts";
import { startMjpegCamera } from "./camera.ts";
import { QUIRKS, type Quirk } from "./quirks.ts";

type Options = StreamOptions & { snapshot?: boolean; quirks?: Quirk[] };

export const command = withStreamOptions(new Command("mjpeg"))
  .description("A network camera that sends MJPEG over HTTP.")
  .option("--snapshot", "print the address that gives one JPEG per request")
  .addOption(new Option("--quirks <names...>", "bend the format as real cameras do").choices(QUIRKS))
  .action(async (options: Options) => {
    const camera = await startMjpegCamera({ ...(await streamCameraFrom(options)), quirks: options.quirks });
    const mjpeg = { driver: "mjpeg", url: options.snapshot ? camera.snapshotUrl : camera.url, ...loginKeys(options) };
    await runUntilStopped("an MJPEG camera", { cameras: { mjpeg } }, camera.stop);
  });
