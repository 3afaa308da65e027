import { z } from "zod";
import { alarmKinds, severities } from "../alarm-kinds.ts";
import { verifications } from "../verification.ts";
import { id } from "./fields.ts";

const seconds = z.number().min(0).max(86_400);

export const alarmPolicy = z.strictObject({
  severities: z
    .array(
      z.strictObject({
        kind: z.enum(alarmKinds).optional().describe("Only alarms of this kind."),
        site: id.optional().describe("Only this site's alarms."),
        camera: id.optional().describe("Only this camera's alarms."),
        verification: z.enum(verifications).optional().describe("Only intrusions with this verification."),
        severity: z.enum(severities).describe("The severity that they get."),
      }),
    )
    .default([])
    .describe("Replaces the default severities. The rule that names the most wins; among equals, the last."),
  flapSeconds: seconds
    .default(60)
    .describe("A fault that returns this soon after clearing reopens its alarm and adds to its count."),
  revisitSeconds: seconds.default(3).describe("The same for an intrusion or a door. A later visit is a new alarm."),
  groupSeconds: seconds
    .default(120)
    .describe("A site's intrusions, doors, tamperings and video losses this close share a group."),
  escalateSeconds: seconds
    .default(300)
    .describe(
      "An intrusion or a door that nobody acknowledges for this long is escalated and sent again. 0 turns it off.",
    ),
});

export type AlarmPolicy = z.output<typeof alarmPolicy>;
