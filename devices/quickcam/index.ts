import type { CameraType } from "../device-type.ts";
import { type QuickCamConfig, quickCamSchema } from "./config.ts";

export { parallelPortRules as wiring } from "../common/parallel-port/config.ts";

export const camera: CameraType<QuickCamConfig> = {
  schema: quickCamSchema,
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
  loadScanner: () => import("./scan.ts"),
};
