import { z } from "zod";
import { baseAddress, portDevice } from "#devices/common/parallel-port/config";
import { serialPort } from "./fields.ts";

const travel = z.number().min(0).max(180).default(90);

const commonKeys = {
  leftLimitDegrees: travel.describe("How far the motor may turn to the left of home."),
  rightLimitDegrees: travel.describe("How far the motor may turn to the right of home."),
  reversed: z.boolean().default(false).describe("The motor turns left when it is told to turn right."),
  homeAfterSeconds: z.number().min(1).max(3600).default(10).describe("Go home once the view has been empty this long."),
  manualSeconds: z.number().min(1).max(3600).default(30).describe("How long an operator's move wins over tracking."),
};

const pelcoD = z.strictObject({
  driver: z.literal("pelco-d"),
  port: serialPort.describe("The serial port. Heads with different addresses may share one."),
  baud: z.int().min(1200).default(2400).describe("Bits a second."),
  address: z.int().min(1).max(255).default(1).describe("The head's address."),
  speed: z.int().min(1).max(63).default(63).describe("The pan speed that the head is asked for."),
  degreesPerSecond: z.number().min(1).max(200).default(40).describe("How fast the head turns at that speed."),
  homePreset: z.int().min(1).max(32).optional().describe("A preset, stored in the head, that points at home."),
  ...commonKeys,
});

const stepper = z.strictObject({
  driver: z.literal("stepper"),
  device: portDevice.optional(),
  base: baseAddress.optional().describe("The port's I/O address. Defaults to the QuickCam's own port, or else 0x378."),
  degreesPerMove: z.number().min(0.05).max(10).default(1.2).describe("How far one move of five pulses turns."),
  ...commonKeys,
});

export const pan = z.discriminatedUnion("driver", [pelcoD, stepper]);

export type PanConfig = z.output<typeof pan>;
export type PelcoDConfig = z.output<typeof pelcoD>;
export type StepperConfig = z.output<typeof stepper>;

export function withinTravel({ leftLimitDegrees, rightLimitDegrees }: PanConfig, degrees: number): number {
  return Math.max(0 - leftLimitDegrees, Math.min(rightLimitDegrees, degrees));
}
