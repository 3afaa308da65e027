import type { GreyPicture } from "#lib/media/picture";
import { pause } from "#lib/platform/retry";
import { wireTimeMs } from "../common/serial-line.ts";
import type { DeviceHost } from "../driver.ts";
import { blankOn, type DisplayDriver, type Screen } from "../screen.ts";
import type { Rs485Config } from "./config.ts";
import { busOf } from "./driver.ts";
import { formats, toWire } from "./wire.ts";

const MONITOR_ASKS_WITHIN_MS = 100;

export const driver: DisplayDriver<Rs485Config> = { open: openRs485Screen };

/** Answers the monitors at one address, as a camera would. */
async function openRs485Screen(config: Rs485Config, host: DeviceHost): Promise<Screen> {
  const { address, format, invert } = config;
  const { width, height, sizeBytes } = formats[format];
  const surface = { width, height, isOneBit: format === "mono1" };
  const bus = await busOf(host, config.bus);
  const show = (picture: GreyPicture): void => {
    const pixels = toWire(picture, format);
    bus.screens.set(address, invert ? pixels.map((byte) => ~byte) : pixels);
  };
  show(blankOn(surface));
  // One reply may be under way, and the next has to follow it.
  const delivered = (): Promise<void> => pause(MONITOR_ASKS_WITHIN_MS + 2 * wireTimeMs(sizeBytes, bus.baud));
  return { surface, show, advance: show, delivered, fault: () => bus.fault };
}
