import { Command, Option } from "commander";
import type { Size } from "#lib/media/picture";
import { numberBetween } from "#lib/platform/command-line";
import type { Encoding } from "#simulator/encoded-video";
import { runUntilStopped } from "../../common/simulator/options.ts";
import {
  loginKeys,
  parseSize,
  type StreamOptions,
  streamCameraFrom,
  withStreamOptions,
} from "../../common/simulator/stream-options.ts";
import { type RtspCameraOptions, startRtspCamera } from "./camera.ts";

type Options = StreamOptions &
  Encoding &
  Pick<RtspCameraOptions, "parameterSets"> & { subSize?: Size; loop?: string; subLoop?: string };

const keyFrameSeconds = numberBetween(0.1, 60, { isWhole: false });

export const command = withStreamOptions(new Command("rtsp"))
  .description("A network camera that sends H.264 or H.265 over RTSP.")
  .addOption(new Option("--codec <codec>", "how to encode").choices(["h264", "h265"]).default("h264"))
  .option("--b-frames <count>", "B-frames between two other frames", numberBetween(0, 8), 0)
  .option("--key-frame-seconds <seconds>", "the time from one key frame to the next", keyFrameSeconds, 1)
  .option("--kbps <rate>", "the main stream's bit rate, in place of a constant quality", numberBetween(16, 50_000))
  .addOption(
    new Option("--sub-size <WxH>", "also send a sub-stream of this size")
      .argParser(parseSize)
      .conflicts(["loop", "subLoop"]),
  )
  .addOption(
    new Option("--loop <file>", "send this file's H.264 or H.265 as it is, in a loop, with no encoding").conflicts(
      "video",
    ),
  )
  .option("--sub-loop <file>", "likewise, as the sub-stream")
  .addOption(
    new Option("--parameter-sets <where>", "where to send them").choices(["sdp", "stream", "both"]).default("both"),
  )
  .action(async (options: Options) => {
    const { codec, bFrames, keyFrameSeconds, kbps, parameterSets, subSize, loop, subLoop } = options;
    const { url, detectUrl, stop } = await startRtspCamera({
      ...(await streamCameraFrom(options)),
      ...{ codec, bFrames, keyFrameSeconds, kbps, parameterSets, clip: loop },
      substream: subSize || subLoop ? { size: subSize, clip: subLoop } : undefined,
    });
    const camera = { driver: "rtsp", url, detectUrl, ...loginKeys(options) };
    await runUntilStopped("an RTSP camera", { cameras: { rtsp: camera } }, stop);
  });
