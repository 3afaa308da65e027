import type { CameraType } from "../device-type.ts";
import { type RtspConfig, rtspSchema } from "./config.ts";

export const camera: CameraType<RtspConfig> = {
  schema: rtspSchema,
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
};
