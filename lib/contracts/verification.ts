/** What is known of an intrusion: only that something moved, or that the model has seen a person. */
export const verifications = ["unconfirmed", "person"] as const;
export type Verification = (typeof verifications)[number];

/** The values of the camera setting `alarmOn`. */
export const alarmTriggers = ["motion", "person"] as const;
export type AlarmTrigger = (typeof alarmTriggers)[number];
