import type { AlarmKind, Severity } from "#lib/contracts/alarm-kinds";

/** In the order of their numbers in RFC 3877, from 1. */
export const eventTypes = [
  "other",
  "communicationsAlarm",
  "qualityOfServiceAlarm",
  "processingErrorAlarm",
  "equipmentAlarm",
  "environmentalAlarm",
  "integrityViolation",
  "operationalViolation",
  "physicalViolation",
  "securityServiceOrMechanismViolation",
  "timeDomainViolation",
] as const;

export type EventType = (typeof eventTypes)[number];

export type Classification = { eventType: EventType; probableCause: string; severity: Severity };

/** An external alarm may bring its own. */
export const classificationOfKind: Record<AlarmKind, Classification> = {
  intrusion: { eventType: "environmentalAlarm", probableCause: "intrusionDetection", severity: "critical" },
  tamper: { eventType: "physicalViolation", probableCause: "cableTamper", severity: "major" },
  "video-loss": { eventType: "communicationsAlarm", probableCause: "lossOfSignal", severity: "major" },
  "bus-fault": { eventType: "equipmentAlarm", probableCause: "equipmentMalfunction", severity: "major" },
  "pan-fault": { eventType: "equipmentAlarm", probableCause: "equipmentMalfunction", severity: "minor" },
  storage: { eventType: "processingErrorAlarm", probableCause: "storageCapacityProblem", severity: "minor" },
  "site-offline": {
    eventType: "communicationsAlarm",
    probableCause: "communicationsSubsystemFailure",
    severity: "major",
  },
  external: { eventType: "environmentalAlarm", probableCause: "other", severity: "major" },
  "service-fault": { eventType: "processingErrorAlarm", probableCause: "softwareError", severity: "major" },
  equipment: { eventType: "equipmentAlarm", probableCause: "equipmentMalfunction", severity: "major" },
  door: { eventType: "environmentalAlarm", probableCause: "enclosureDoorOpen", severity: "critical" },
  fire: { eventType: "environmentalAlarm", probableCause: "fireDetected", severity: "critical" },
  power: { eventType: "equipmentAlarm", probableCause: "powerProblem", severity: "major" },
  environment: { eventType: "environmentalAlarm", probableCause: "thresholdCrossed", severity: "major" },
};
