import { type CameraType, type DisplayType, devicesOfType, type WiringRules } from "../device-type.ts";
import { type UdpCameraConfig, type UdpDisplayConfig, udpCameraSchema, udpDisplaySchema } from "./config.ts";

export const camera: CameraType<UdpCameraConfig> = {
  schema: udpCameraSchema,
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
};

export const display: DisplayType<UdpDisplayConfig> = {
  schema: udpDisplaySchema,
  loadDriver: () => import("./screen.ts"),
  loadSimulator: () => import("./simulator/projector-command.ts"),
};

export const wiring: WiringRules = {
  exclusivePorts: ({ cameras }) =>
    devicesOfType(udpCameraSchema, cameras).map(([id, { listen }]) => ({
      port: listen,
      path: ["cameras", id, "listen"],
    })),
};
