import type { CameraType } from "../device-type.ts";
import { type V4l2Config, v4l2Schema } from "./config.ts";

export const camera: CameraType<V4l2Config> = {
  schema: v4l2Schema,
  loadDriver: () => import("./driver.ts"),
  loadScanner: () => import("./scan.ts"),
};
