// The numbers that RFC 3877 gives to X.733's terms.
import type { Severity } from "#lib/alarm-kinds";
import type { Alarm } from "../../alarms/alarm.ts";

/** In the order of ItuPerceivedSeverity, from 1. */
export const perceivedSeverities = ["cleared", "indeterminate", "critical", "major", "minor", "warning"] as const;

export const perceivedSeverityOf = ({ state, severity }: Alarm): Severity | "cleared" =>
  state === "cleared" ? state : severity;

/** IANAItuProbableCause: Vigia's own causes, and those that a building's contacts report. */
const probableCauses = new Map([
  ["lossOfSignal", 8],
  ["intrusionDetection", 126],
  ["storageCapacityProblem", 151],
  ["communicationsSubsystemFailure", 505],
  ["equipmentMalfunction", 514],
  ["cableTamper", 602],
]);

const OTHER_CAUSE = 1024;

export const numberOfCause = (cause: string): number => probableCauses.get(cause) ?? OTHER_CAUSE;
