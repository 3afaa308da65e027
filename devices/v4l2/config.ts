import { z } from "zod";
import { filePath } from "#lib/contracts/config/fields";
import { freezeSeconds } from "../common/config-fields.ts";

export const v4l2Schema = z.object({
  driver: z.literal("v4l2"),
  device: filePath.describe("The device, under /dev/v4l/by-id or /dev/v4l/by-path: /dev/videoN can change."),
  format: z
    .enum(["auto", "mjpeg", "yuyv", "gray8"])
    .default("auto")
    .describe("What to ask the device for. With auto, MJPEG if it has it."),
  standard: z
    .enum(["PAL", "PAL-M", "PAL-N", "PAL-Nc", "NTSC", "SECAM"])
    .optional()
    .describe("For an analogue grabber: the camera's television standard. Brazil's is PAL-M."),
  input: z.int().min(0).max(255).optional().describe("For an analogue grabber: which of its sockets, from 0."),
  freezeSeconds,
});

export type V4l2Config = z.output<typeof v4l2Schema>;
