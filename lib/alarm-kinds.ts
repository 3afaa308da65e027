/** What a site can report. */
export const conditionKinds = ["intrusion", "tamper", "video-loss", "bus-fault", "pan-fault", "storage"] as const;
export type ConditionKind = (typeof conditionKinds)[number];

export const alarmKinds = [...conditionKinds, "site-offline", "external"] as const;
export type AlarmKind = (typeof alarmKinds)[number];

/** X.733's perceived severities, mildest first. */
export const severities = ["indeterminate", "warning", "minor", "major", "critical"] as const;
export type Severity = (typeof severities)[number];
