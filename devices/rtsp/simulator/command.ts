import { Command } from "commander";
import { runUntilStopped } from "../../common/simulator/options.ts";
import {
  loginKeys,
  type StreamOptions,
  streamCameraFrom,
  withStreamOptions,
} from "../../common/simulator/stream-options.ts";
import { startRtspCamera } from "./camera.ts";

export const command = withStreamOptions(new Command("rtsp"))
  .description("A network camera that sends H.264 over RTSP.")
  .action(async (options: StreamOptions) => {
    const { url, stop } = await startRtspCamera(await streamCameraFrom(options));
    await runUntilStopped(
      "an RTSP camera",
      { cameras: { rtsp: { driver: "rtsp", url, ...loginKeys(options) } } },
      stop,
    );
  });
