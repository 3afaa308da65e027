import type { ControllerType, WiringRules } from "../device-type.ts";
import {
  checkAgents,
  checkPoint,
  inputSchema,
  outputSchema,
  type SnmpConfig,
  type SnmpInput,
  type SnmpOutput,
  snmpSchema,
} from "./config.ts";

export const controller: ControllerType<SnmpConfig, SnmpInput, SnmpOutput> = {
  schema: snmpSchema,
  input: { schema: inputSchema, check: checkPoint, isBinary: () => false },
  output: { schema: outputSchema, check: checkPoint },
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
  loadScanner: () => import("./scan.ts"),
};

export const wiring: WiringRules = { check: checkAgents };
