import { z } from "zod";
import { MAX_SIDE } from "../../media/picture.ts";
import { MAX_ZOOM } from "./zone-geometry.ts";

const level = z.int().min(0).max(100).default(50);

export const pictureSettings = {
  brightness: level.describe("50 is the camera's own."),
  contrast: level.describe("50 is the camera's own."),
  offset: level.describe("The black level; 50 is the camera's own."),
  autoExposure: z.boolean().default(false).describe("Steer the brightness to suit the light."),
  size: z
    .string()
    .regex(/^[1-9]\d{1,3}x[1-9]\d{1,3}$/, 'must be a width and a height, such as "320x240".')
    .refine((size) => !size.split("x").some((side) => Number(side) > MAX_SIDE), `must be at most ${MAX_SIDE} each way.`)
    .optional()
    .describe("The picture's size, such as 320x240. Defaults to the camera's own."),
  zoom: z.number().min(1).max(MAX_ZOOM).default(1).describe("Magnifies the middle of the picture."),
  flip: z
    .enum(["none", "horizontal", "vertical", "both"])
    .default("none")
    .describe("For a camera that hangs upside down, use both."),
  fps: z.number().min(0.1).max(30).optional().describe("The most frames a second to take."),
};
