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
