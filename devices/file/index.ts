import type { CameraType } from "../device-type.ts";
import { type FileConfig, fileSchema } from "./config.ts";

export const camera: CameraType<FileConfig> = {
  schema: fileSchema,
  loadDriver: () => import("./driver.ts"),
};
