// The numbers that RFC 3877 gives to X.733's terms.
import type { Severity } from "#lib/contracts/alarm-kinds";
import type { Alarm } from "../../../core/alarms/alarm.ts";

/** In the order of ItuPerceivedSeverity, from 1. */
export const perceivedSeverities = ["cleared", "indeterminate", "critical", "major", "minor", "warning"] as const;

export const perceivedSeverityOf = ({ state, severity }: Alarm): Severity | "cleared" =>
  state === "cleared" ? state : severity;

/** IANAItuProbableCause: Vigia's own causes, and those that a building's contacts report. */
const probableCauses = new Map([
  ["lossOfSignal", 8],
  ["powerProblem", 58],
  ["airConditioningFailure", 102],
  ["batteryDischarging", 104],
  ["batteryFailure", 105],
  ["commercialPowerFailure", 106],
  ["fuseFailure", 110],
  ["generatorFailure", 111],
  ["rectifierFailure", 114],
  ["enclosureDoorOpen", 118],
  ["fire", 120],
  ["flood", 121],
  ["highHumidity", 122],
  ["highTemperature", 123],
  ["intrusionDetection", 126],
  ["lowFuel", 127],
  ["smoke", 132],
  ["storageCapacityProblem", 151],
  ["softwareError", 163],
  ["communicationsSubsystemFailure", 505],
  ["equipmentMalfunction", 514],
  ["fireDetected", 517],
  ["leakDetected", 524],
  ["thresholdCrossed", 549],
  ["cableTamper", 602],
  ["unauthorizedAccessAttempt", 614],
]);

const OTHER_CAUSE = 1024;

export const numberOfCause = (cause: string): number => probableCauses.get(cause) ?? OTHER_CAUSE;
