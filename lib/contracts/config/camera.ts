import { z } from "zod";
import { cameraSettings, initialZones } from "../settings/camera.ts";
import { pan } from "./pan.ts";

/** The keys that every camera has, whatever its driver. */
export const commonCameraKeys = {
  name: z.string().min(1).max(200).optional().describe("What operators see. Defaults to the camera's id."),
  pan: pan.optional().describe("The motor that turns this camera."),
  ...cameraSettings.shape,
  zones: initialZones,
};
