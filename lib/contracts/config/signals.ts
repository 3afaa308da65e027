// The keys that every input and output has. Each type of controller adds those that locate a point: see devices/config.ts.
import { z } from "zod";
import { conditionKinds, severities } from "../alarm-kinds.ts";
import { MAX_OUTPUT_SECONDS } from "../subjects/signals.ts";
import { id } from "./fields.ts";

const inputKinds = ["door", "intrusion", "tamper", "fire", "power", "environment", "equipment"] as const;

const name = z.string().min(1).max(200).optional().describe("What operators see. Defaults to the id.");
const controller = id.describe("The id of the controller that it is wired to.");

export const commonInputKeys = {
  name,
  controller,
  kind: z.enum(inputKinds).optional().describe("The kind of its alarm. Without it, the value is only shown."),
  severity: z.enum(severities).optional().describe("Replaces the severity of the kind."),
  probableCause: z
    .string()
    .regex(/^[a-z][A-Za-z0-9]{0,63}$/, "must be one of X.733's or M.3100's names, such as highTemperature.")
    .optional()
    .describe("Replaces the probable cause of the kind, such as `highTemperature`."),
  cameras: z.array(id).max(16).default([]).describe("The cameras to record while it alarms."),
  alarmWhen: z
    .union([z.int(), z.array(z.int()).min(1).max(32)], "must be a whole number, such as 0 or 1, or a list of them.")
    .optional()
    .describe("For a contact or a state: the value that alarms, or a list of them. 1 unless given."),
  debounceMs: z
    .int()
    .min(0)
    .max(600_000)
    .optional()
    .describe("For a contact: how long a change must last. 100 unless given."),
  scale: z
    .number()
    .refine((scale) => scale !== 0, "must not be 0.")
    .optional()
    .describe("For a reading: multiplies the controller's value."),
  offset: z.number().optional().describe("For a reading: is added after `scale`."),
  unit: z.string().max(16).optional().describe("For a reading: its unit once scaled, such as °C."),
  above: z.number().optional().describe("A reading over this alarms."),
  below: z.number().optional().describe("A reading under this alarms."),
  hysteresis: z
    .number()
    .min(0)
    .optional()
    .describe(
      "How far back from its threshold a reading must come to clear. Unless given, 3% of the threshold, or any amount for 5 minutes.",
    ),
  delaySeconds: z
    .number()
    .min(0)
    .max(3600)
    .optional()
    .describe("How long a reading must be past its threshold to alarm, and back to clear. 3 unless given."),
  deadband: z
    .number()
    .min(0)
    .optional()
    .describe("A smaller change of a reading is not sent to the centre. Unless given, one under 1% waits a minute."),
};

export const commonOutputKeys = {
  name,
  controller,
  onAlarms: z
    .array(z.enum(conditionKinds))
    .default([])
    .describe(
      "Each new alarm of these kinds switches it on: for `maxSeconds` or, without that, until all have cleared.",
    ),
  maxSeconds: z
    .number()
    .positive()
    .max(MAX_OUTPUT_SECONDS)
    .optional()
    .describe("It goes off after this long, however it was switched on."),
};

export type ControllerConfig = { driver: string };
export type InputConfig = z.output<z.ZodObject<typeof commonInputKeys>>;
export type OutputConfig = z.output<z.ZodObject<typeof commonOutputKeys>>;

/** A contact has states, and a reading has a quantity. Loading the file gives every contact its `alarmWhen`. */
export const isContact = (input: InputConfig): boolean => input.alarmWhen !== undefined;

/** The source of the `equipment` condition about the points that a controller refuses. */
export const pointsSourceOf = (controllerId: string): string => `${controllerId.slice(0, 56)}-points`;
