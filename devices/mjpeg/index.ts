import type { CameraType } from "../device-type.ts";
import { type MjpegConfig, mjpegSchema } from "./config.ts";

export const camera: CameraType<MjpegConfig> = {
  schema: mjpegSchema,
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
};
