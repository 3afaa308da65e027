import { z } from "zod";
import type { PanConfig } from "#lib/contracts/config/pan";
import { baseAddress, portDevice } from "../common/parallel-port/config.ts";

export const stepperSchema = z.object({
  driver: z.literal("stepper"),
  device: portDevice.optional(),
  base: baseAddress.optional().describe("The port's I/O address. Defaults to the QuickCam's own port, or else 0x378."),
  degreesPerMove: z.number().min(0.05).max(10).default(1.2).describe("How far one move of five pulses turns."),
});

export type StepperConfig = z.output<typeof stepperSchema> & PanConfig;
