import { z } from "zod";
import { MAX_SIDE } from "../../media/picture.ts";
import { alarmTriggers } from "../verification.ts";
import { MAX_ZOOM, rangeOf } from "./zone-geometry.ts";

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
  rotate: z
    .literal([0, 90, 180, 270])
    .default(0)
    .describe("Degrees clockwise, for a camera on its side. It is applied after flip and size."),
  fps: z
    .number()
    .min(0.1)
    .max(30)
    .optional()
    .describe("The most frames a second to take. Of H.264 and H.265, the most to analyse: all are recorded."),
};

export const recordingSettings = {
  preRollSeconds: z.number().min(0).max(60).default(5).describe("How much to record before an event."),
  postRollSeconds: z.number().min(0).max(600).default(5).describe("How much to record after an event."),
  continuous: z.boolean().default(false).describe("Record all the time, not only around events."),
};

function zonesUpTo(zoom: number, beyond: string) {
  const coordinate = (axis: 0 | 1): z.ZodNumber => {
    const [min, max] = rangeOf(axis, zoom);
    return z.number().min(min).max(max);
  };
  const zone = z.strictObject({
    name: z.string().max(100).optional().describe("A label for operators."),
    mode: z.enum(["watch", "ignore"]).describe("With any watch zone, only those are watched. Ignore zones win."),
    points: z
      .array(z.tuple([coordinate(0), coordinate(1)]))
      .min(3)
      .max(64)
      .describe(`The polygon's [x, y] corners, from 0 to 1 across the home view. ${beyond}`),
  });
  return z.array(zone).max(32).default([]).describe("Parts of the picture to watch or to ignore.");
}

/** The zones of the YAML file, which no change of zoom has yet pushed beyond the picture. */
export const initialZones = zonesUpTo(1, "With a pan motor, x may go beyond.");

/** What operators can change while a camera runs. The YAML file gives the initial values, under the same names. */
export const cameraSettings = z.object({
  armed: z
    .boolean()
    .default(true)
    .describe("Raise intrusion alarms. Tampering and video loss are reported regardless."),
  sensitivity: z.int().min(1).max(5).default(3).describe("From 1, the least sensitive, to 5."),
  alarmOn: z
    .enum(alarmTriggers)
    .default("motion")
    .describe("With person, other movement is recorded but raises no alarm, unless the model cannot judge it."),
  zones: zonesUpTo(
    MAX_ZOOM,
    "They follow a change of flip, rotate or zoom. With a zoom or a pan motor, they may go beyond.",
  ),
  tracking: z.boolean().default(true).describe("Follow an intruder, if the camera has a pan motor."),
  ...pictureSettings,
  ...recordingSettings,
});

export type CameraSettings = z.output<typeof cameraSettings>;
