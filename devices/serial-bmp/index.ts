import { type CameraType, devicesOfType, type WiringRules } from "../device-type.ts";
import { type SerialBmpConfig, serialBmpSchema } from "./config.ts";

export const camera: CameraType<SerialBmpConfig> = {
  schema: serialBmpSchema,
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
};

export const wiring: WiringRules = {
  exclusivePorts: ({ cameras }) =>
    devicesOfType(serialBmpSchema, cameras).map(([id, { port }]) => ({ port, path: ["cameras", id, "port"] })),
};
