import { decodeForViewing } from "#lib/media/decode";
import { encodeJpeg } from "#lib/media/encode";
import { decodeYuyvGrey, MAX_RAW_PIXELS } from "#lib/media/raw";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { Codec } from "#proto/frame";
import { pullFrames } from "../common/pull.ts";
import type { DeviceFrame, Driver } from "../driver.ts";
import type { RawDeviceConfig } from "./config.ts";
import { readFrame } from "./read-frame.ts";

/** What the OV538's first driver manages. */
const DEFAULT_FPS = 1;
/** A device that has just given a frame is asked again at once, this often, before a failed read is a fault. */
const MAX_RETRIES = 2;

export const driver: Driver<RawDeviceConfig> = {
  run(config, feed) {
    const { device, width, height, format } = config;
    const sizeBytes = width * height * (format === "yuyv" ? 2 : 1);
    const read = (retries: number): Promise<Buffer> =>
      readFrame(device, sizeBytes, feed.signal).catch((error: unknown) => {
        const cause = `Cannot read ${device}: ${whyUnreadable(error)}`;
        if (retries === 0 || feed.signal.aborted) throw new UserError(cause);
        feed.drop("request-failed", cause);
        return read(retries - 1);
      });
    let retries = 0;
    return pullFrames(feed, DEFAULT_FPS, async () => {
      const data = await read(retries);
      retries = MAX_RETRIES;
      if (data.length === sizeBytes) return feed.emit(frameOf(data, config));
      const given = data.length > sizeBytes ? "more" : data.length;
      const cause = `${width}x${height} in ${format} is ${sizeBytes} bytes, but ${device} gave ${given}. Check "width", "height", "format" and the cable.`;
      feed.drop("wrong-size", cause);
      feed.reportFault(cause);
    });
  },
};

function frameOf(data: Buffer, { width, height, format, colour }: RawDeviceConfig): DeviceFrame {
  const frame: DeviceFrame =
    format === "yuyv" && colour
      ? { codec: Codec.YUYV, width, height, data }
      : {
          codec: Codec.GRAY8,
          width,
          height,
          data: format === "yuyv" ? decodeYuyvGrey({ width, height, data }).pixels : data,
        };
  if (width * height <= MAX_RAW_PIXELS) return frame;
  return { codec: Codec.JPEG, width, height, data: encodeJpeg(decodeForViewing(frame)) };
}

function whyUnreadable(error: unknown): string {
  const causes: Record<string, string> = {
    ENOENT: "there is no such device. Check the cable, and that its kernel module is loaded.",
    EACCES: "it is not open to this user. Add the user to the device's group.",
    EISDIR: 'it is a folder. Check "device".',
  };
  return causes[systemCodeOf(error) ?? ""] ?? `${messageOf(error)}. Plug the camera in again.`;
}
