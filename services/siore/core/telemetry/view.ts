// Inputs and outputs as REST and gRPC show them.
import { z } from "zod";
import { MAX_OUTPUT_SECONDS } from "#lib/contracts/subjects/signals";
import { isoOrNull, time } from "../fields.ts";
import type { InputStatus, OutputStatus } from "./site-telemetry.ts";

const point = { id: z.string(), site: z.string(), name: z.string(), controller: z.string() };

export const inputView = z
  .object({
    ...point,
    kind: z.string().nullable().describe("The kind of its alarm. Null if it raises none."),
    contact: z.boolean().describe("A contact or a state, as opposed to a reading."),
    value: z.number().nullable().describe("A reading, scaled, or a contact's 0 or 1. Null while it is unknown."),
    unit: z.string().nullable(),
    online: z.boolean().describe("False while it cannot be read, or its site is offline."),
    active: z.boolean().nullable().describe("Its value is one that alarms, armed or not. Null while it is unknown."),
    fault: z.string().nullable().describe("Why it is unknown."),
    above: z.number().nullable().describe("A reading's upper threshold."),
    below: z.number().nullable().describe("A reading's lower threshold."),
    cameras: z.array(z.string()).describe("Recorded when it alarms."),
  })
  .meta({ id: "Input" });

export const outputView = z
  .object({
    ...point,
    on: z.boolean().nullable().describe("As read back from its controller. Null while it is unknown."),
    online: z.boolean().describe("False while it cannot be read, or its site is offline."),
    offAt: time.nullable().describe("When it goes off by itself."),
    fault: z.string().nullable().describe("Why it is unknown, or is not as it was commanded."),
    onAlarms: z.array(z.string()).describe("The kinds of alarm that switch it on."),
    maxSeconds: z.number().nullable().describe("The longest that it stays on."),
  })
  .meta({ id: "Output" });

export const outputCommand = z
  .strictObject({
    on: z.boolean(),
    seconds: z
      .number()
      .positive()
      .max(MAX_OUTPUT_SECONDS)
      .optional()
      .describe("How long it stays on, up to its `maxSeconds`. Without either, it stays on until it is switched off."),
  })
  .refine(({ on, seconds }) => on || seconds === undefined, {
    path: ["seconds"],
    message: "only times an output that is switched on. Leave it out.",
  });

export function viewInput(site: string, input: InputStatus): z.output<typeof inputView> {
  const { id, name, controller, cameras } = input;
  return {
    id,
    site,
    name,
    controller,
    kind: input.kind || null,
    contact: input.isContact,
    value: input.value ?? null,
    unit: input.unit || null,
    online: input.value !== undefined,
    active: input.isActive ?? null,
    fault: input.fault ?? null,
    above: input.above ?? null,
    below: input.below ?? null,
    cameras,
  };
}

export function viewOutput(site: string, output: OutputStatus): z.output<typeof outputView> {
  const { id, name, controller, onAlarms } = output;
  return {
    id,
    site,
    name,
    controller,
    on: output.isOn ?? null,
    online: output.isOn !== undefined,
    offAt: isoOrNull(output.offAtMs),
    fault: output.fault ?? null,
    onAlarms,
    maxSeconds: output.maxSeconds ?? null,
  };
}
