import type { ControllerType, WiringRules } from "../device-type.ts";
import {
  checkInput,
  checkLines,
  checkOutput,
  inputSchema,
  type ModbusConfig,
  type ModbusInput,
  type ModbusOutput,
  modbusSchema,
  outputSchema,
  portsOf,
} from "./config.ts";

export const controller: ControllerType<ModbusConfig, ModbusInput, ModbusOutput> = {
  schema: modbusSchema,
  input: {
    schema: inputSchema,
    check: checkInput,
    isBinary: ({ discrete, coil, bit }) => (discrete ?? coil ?? bit) !== undefined,
  },
  output: { schema: outputSchema, check: checkOutput },
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
  loadScanner: () => import("./scan.ts"),
};

export const wiring: WiringRules = { check: checkLines, exclusivePorts: portsOf };
