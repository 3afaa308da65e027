import type { PanConfig } from "#lib/contracts/config/pan";
import type { SiteConfig } from "#lib/contracts/config/site";
import type { Driver, DriverName } from "./driver.ts";

/** Each is loaded only if a camera uses it. */
const drivers: { [Name in DriverName]: () => Promise<{ driver: Driver<Name> }> } = {
  rs485: () => import("./rs485/driver.ts"),
  mjpeg: () => import("./mjpeg/driver.ts"),
  rtsp: () => import("./rtsp/driver.ts"),
  v4l2: () => import("./v4l2/driver.ts"),
  "raw-device": () => import("./raw-device/driver.ts"),
  quickcam: () => import("./quickcam/driver.ts"),
  "serial-bmp": () => import("./serial-bmp/driver.ts"),
  "udp-lines": () => import("./udp-lines/driver.ts"),
  file: () => import("./file/driver.ts"),
};

export async function loadDriver<Name extends DriverName>(name: Name): Promise<Driver<Name>> {
  return (await drivers[name]()).driver;
}

export { degreesPerSecondOf } from "./common/motor-limits.ts";

export const hasAbsoluteHome = (pan: PanConfig): boolean => pan.driver === "pelco-d" && pan.homePreset !== undefined;

export function isBusInUse({ cameras, displays }: Pick<SiteConfig, "cameras" | "displays">, bus: string): boolean {
  return [...Object.values(cameras), ...Object.values(displays)].some(
    (each) => each.driver === "rs485" && each.bus === bus,
  );
}
