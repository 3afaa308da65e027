import type { DisplayConfig } from "#lib/contracts/config/devices";
import type { GreyPicture } from "#lib/media/picture";
import { pause } from "#lib/platform/retry";
import type { Gateway } from "#services/bus-gateway/gateway";
import { wireTimeMs } from "../common/serial-line.ts";
import { blankOn, type Screen } from "../screen.ts";
import { busOf } from "./buses.ts";
import { formats, toWire } from "./wire.ts";

const MONITOR_ASKS_WITHIN_MS = 100;

/** Answers the monitors at one address, as a camera would. */
export async function openRs485Screen(
  gateway: Gateway,
  wiring: Extract<DisplayConfig, { driver: "rs485" }>,
): Promise<Screen> {
  const { address, format, invert } = wiring;
  const { width, height, sizeBytes } = formats[format];
  const surface = { width, height, isOneBit: format === "mono1" };
  const bus = await busOf(gateway, wiring.bus);
  const show = (picture: GreyPicture): void => {
    const pixels = toWire(picture, format);
    bus.screens.set(address, invert ? pixels.map((byte) => ~byte) : pixels);
  };
  show(blankOn(surface));
  // One reply may be under way, and the next has to follow it.
  const delivered = (): Promise<void> => pause(MONITOR_ASKS_WITHIN_MS + 2 * wireTimeMs(sizeBytes, bus.baud));
  return { surface, show, advance: show, delivered, fault: () => bus.fault };
}
