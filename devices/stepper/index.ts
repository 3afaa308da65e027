import { HALF_PULSE_MS, PULSES_PER_MOVE } from "../common/parallel-port/registers.ts";
import type { MotorType } from "../device-type.ts";
import { type StepperConfig, stepperSchema } from "./config.ts";

export { parallelPortRules as wiring } from "../common/parallel-port/config.ts";

/** It has no simulator of its own: `vigia simulate quickcam --stepper` includes one. */
export const motor: MotorType<StepperConfig> = {
  schema: stepperSchema,
  degreesPerSecond: ({ degreesPerMove }) => (degreesPerMove * 1000) / (PULSES_PER_MOVE * 2 * HALF_PULSE_MS),
  loadDriver: () => import("./driver.ts"),
};
