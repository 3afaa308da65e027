import { Command } from "commander";
import { startRtspCamera } from "#simulator/rtsp/camera";
import { runUntilStopped } from "./options.ts";
import { loginKeys, type StreamOptions, streamCameraFrom, withStreamOptions } from "./stream-options.ts";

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
