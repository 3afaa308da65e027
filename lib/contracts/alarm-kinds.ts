/** A kind's position is its model index in ALARM-MIB, so new kinds go at the end. */
export const alarmKinds = [
  "intrusion",
  "tamper",
  "video-loss",
  "bus-fault",
  "pan-fault",
  "storage",
  "site-offline",
  "external",
  "service-fault",
  "equipment",
  "door",
  "fire",
  "power",
  "environment",
] as const;
export type AlarmKind = (typeof alarmKinds)[number];

/** The kinds that a site can report as conditions. Only the centre raises the others. */
export type ConditionKind = Exclude<AlarmKind, "site-offline" | "external">;
export const conditionKinds = alarmKinds.filter(
  (kind): kind is ConditionKind => kind !== "site-offline" && kind !== "external",
);

/** The kinds that mean that someone has entered. They stay open until acknowledged, and escalate. */
export const isEntry = (kind: string): boolean => kind === "intrusion" || kind === "door";

/** X.733's perceived severities, mildest first. */
export const severities = ["indeterminate", "warning", "minor", "major", "critical"] as const;
export type Severity = (typeof severities)[number];
