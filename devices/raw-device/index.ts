import type { CameraType } from "../device-type.ts";
import { type RawDeviceConfig, rawDeviceSchema } from "./config.ts";

export const camera: CameraType<RawDeviceConfig> = {
  schema: rawDeviceSchema,
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
};
