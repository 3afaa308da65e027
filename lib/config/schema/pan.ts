import { z } from "zod";
import { serialPort } from "./fields.ts";

export const pan = z.discriminatedUnion("driver", [
  z.strictObject({
    driver: z.literal("pelco-d"),
    port: serialPort.describe("The serial port."),
    address: z.int().min(1).max(255).default(1).describe("The head's address."),
  }),
  z.strictObject({ driver: z.literal("stepper") }),
]);
