import { sizeOf } from "#lib/media/picture";
import { FfmpegError } from "#lib/media/video/ffmpeg";
import { UserError } from "#lib/platform/errors";
import { COPIED, encodedAsJpeg, feedJpegs, filtersFor, restartOnChange } from "../common/ffmpeg.ts";
import type { Control, Driver, Feed } from "../driver.ts";
import type { V4l2Config } from "./config.ts";
import { followControls } from "./controls.ts";
import { explainFault, listFormats } from "./formats.ts";
import { DeviceLocator, isNumberedNode } from "./locator.ts";
import { chooseMode } from "./mode.ts";

const locator = new DeviceLocator();
const warned = new Set<string>();

export const driver: Driver<V4l2Config> = {
  // The device is asked what it can do first, and a small board takes its time to start ffmpeg.
  firstFrameMs: 30_000,

  async run(config, feed) {
    const { device } = config;
    if (isNumberedNode(device) && !warned.has(device)) {
      warned.add(device);
      feed.log.warn(`${device} may be another camera after a reboot. Run \`vigia scan\` for a name that lasts.`);
    }
    try {
      await capture(locator.locate(device), config, feed);
    } catch (error) {
      throw error instanceof FfmpegError ? new UserError(explainFault(device, error)) : error;
    }
    throw new UserError(`${device} stopped sending. Check its cable.`);
  },
};

async function capture(path: string, config: V4l2Config, feed: Feed): Promise<void> {
  const { standard, input } = config;
  const socket = input === undefined ? [] : ["-channel", String(input)];
  const formats = await listFormats(path, socket, feed.signal);

  let byControls: Control[] = [];
  let byMode: Control[] = [];
  const announce = (): void => feed.applyInDevice([...byControls, ...byMode]);
  await followControls(path, feed, (applied) => {
    byControls = applied;
    announce();
  });

  await restartOnChange(feed, (controls, signal) => {
    const { format, size } = chooseMode(formats, config, controls.size ? sizeOf(controls.size) : undefined);
    const sizeText = `${size.width}x${size.height}`;
    const isCopied = format === "mjpeg";
    byMode = !isCopied || controls.size === sizeText ? ["size"] : [];
    announce();
    const source = [
      ...["-f", "v4l2", ...socket, ...(standard ? ["-standard", standard] : [])],
      ...["-input_format", format, "-video_size", sizeText, "-i", path],
    ];
    // Television's two fields are taken at different times, which combs whatever moves.
    const filters = [...(standard ? ["yadif"] : []), ...filtersFor(controls)];
    return feedJpegs(feed, [...source, ...(isCopied ? COPIED : encodedAsJpeg(filters))], { signal });
  });
}
