// The keys that every camera and display has. Each device type adds its own: see devices/config.ts.
import { z } from "zod";
import { cameraSettings, initialZones } from "../settings/camera.ts";
import { id } from "./fields.ts";
import type { PanConfig } from "./pan.ts";
import type { ControllerConfig, InputConfig, OutputConfig } from "./signals.ts";

export const commonCameraKeys = (pan: z.ZodType<PanConfig>) => ({
  name: z.string().min(1).max(200).optional().describe("What operators see. Defaults to the camera's id."),
  pan: pan.optional().describe("The motor that turns this camera."),
  ...cameraSettings.shape,
  zones: initialZones,
});

export const commonDisplayKeys = {
  name: z.string().min(1).max(200).optional().describe("What operators see. Defaults to the display's id."),
  camera: id.optional().describe("The camera to show until an operator chooses something else."),
};

export type CameraConfig = z.output<z.ZodObject<ReturnType<typeof commonCameraKeys>>> & {
  driver: string;
  /** The gateway honours these two for any camera type whose schema has them. */
  invert?: boolean;
  freezeSeconds?: number;
};

export type DisplayConfig = z.output<z.ZodObject<typeof commonDisplayKeys>> & { driver: string };

/** A site's devices, by id. */
export type SiteDevices = {
  cameras: Record<string, CameraConfig>;
  displays: Record<string, DisplayConfig>;
  controllers: Record<string, ControllerConfig>;
  inputs: Record<string, InputConfig>;
  outputs: Record<string, OutputConfig>;
};
