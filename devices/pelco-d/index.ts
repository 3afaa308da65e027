import type { MotorType, WiringRules } from "../device-type.ts";
import { checkHeads, type PelcoDConfig, pelcoDSchema } from "./config.ts";

export const motor: MotorType<PelcoDConfig> = {
  schema: pelcoDSchema,
  degreesPerSecond: ({ degreesPerSecond }) => degreesPerSecond,
  hasAbsoluteHome: ({ homePreset }) => homePreset !== undefined,
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
};

export const wiring: WiringRules = { check: checkHeads };
