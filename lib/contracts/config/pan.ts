import { z } from "zod";

const travel = z.number().min(0).max(180).default(90);

/** The keys that every pan motor has, whatever its driver. */
export const commonMotorKeys = {
  leftLimitDegrees: travel.describe("How far the motor may turn to the left of home."),
  rightLimitDegrees: travel.describe("How far the motor may turn to the right of home."),
  reversed: z.boolean().default(false).describe("The motor turns left when it is told to turn right."),
  homeAfterSeconds: z.number().min(1).max(3600).default(10).describe("Go home once the view has been empty this long."),
  manualSeconds: z.number().min(1).max(3600).default(30).describe("How long an operator's move wins over tracking."),
};

/** A camera's `pan` entry. It also holds the keys of its driver, which only devices/ knows. */
export type PanConfig = { driver: string } & z.output<z.ZodObject<typeof commonMotorKeys>>;

/** Clamps a position to the travel limits. The tracker and the gateway both apply it. */
export function withinTravel({ leftLimitDegrees, rightLimitDegrees }: PanConfig, degrees: number): number {
  return Math.max(0 - leftLimitDegrees, Math.min(rightLimitDegrees, degrees));
}
