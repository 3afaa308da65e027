import { z } from "zod";
import { commonCameraKeys } from "./camera.ts";
import { filePath, url } from "./fields.ts";

export const streamCameras = [
  z.strictObject({
    driver: z.literal("mjpeg"),
    url: url("http", "https").describe("The stream's address."),
    ...commonCameraKeys,
  }),
  z.strictObject({
    driver: z.literal("file"),
    path: filePath.describe("A video file, played in real time, looping."),
    ...commonCameraKeys,
  }),
] as const;
