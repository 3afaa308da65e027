import { z } from "zod";
import { serialPort } from "#lib/contracts/config/fields";
import { baud, intervalMs, waitMs } from "../common/config-fields.ts";

export const serialBmpSchema = z.object({
  driver: z.literal("serial-bmp"),
  port: serialPort.describe("The serial port: a device path, or tcp://host:port for a device server."),
  baud: baud.default(9600),
  pixelTimeoutMs: waitMs.default(1000).describe("After a gap this long inside a picture, it counts as cut."),
  intervalMs,
});

export type SerialBmpConfig = z.output<typeof serialBmpSchema>;
