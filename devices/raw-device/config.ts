import { z } from "zod";
import { filePath } from "#lib/contracts/config/fields";
import { MAX_SIDE } from "#lib/media/picture";

const side = z.int().min(1).max(MAX_SIDE);

export const rawDeviceSchema = z.object({
  driver: z.literal("raw-device"),
  device: filePath.describe("A device that gives one frame each time that it is opened."),
  width: side.default(640).describe("The frame's width in pixels."),
  height: side.default(480).describe("The frame's height in pixels."),
  format: z.enum(["yuyv", "gray8"]).default("yuyv").describe("The frame's layout."),
  colour: z.boolean().default(false).describe("Keep YUYV's colour bytes. The OV538's sensor has no colour."),
});

export type RawDeviceConfig = z.output<typeof rawDeviceSchema>;
