// Keys that every kind of destination has.
import { z } from "zod";
import { alarmKinds } from "../alarm-kinds.ts";
import { verifications } from "../verification.ts";
import { id } from "./fields.ts";

const verification = z.enum(verifications);

export const destinationKeys = ({ clearAfterAcknowledgement = false } = {}) => ({
  name: id.optional().describe("Names its queue, which then survives a change of address."),
  sites: z.array(id).min(1).optional().describe("Only these sites' alarms."),
  kinds: z.array(z.enum(alarmKinds)).min(1).optional().describe("Only alarms of these kinds."),
  verification: z
    .union([verification, z.array(verification).min(1)], { error: `must be ${verifications.join(" or ")}.` })
    .optional()
    .describe("Only intrusions with this verification, and any other kinds that `kinds` names."),
  clearAfterAcknowledgement: z
    .boolean()
    .default(clearAfterAcknowledgement)
    .describe("Holds back the clear of an intrusion or a door until someone has acknowledged it."),
});

export const heartbeatSeconds = z
  .number()
  .max(86_400)
  .refine((seconds) => seconds === 0 || seconds >= 0.1, "must be at least 0.1, or 0 for no heartbeat.")
  .describe("How often a heartbeat is sent. 0 turns it off.");

export type DestinationConfig = z.output<z.ZodObject<ReturnType<typeof destinationKeys>>>;
