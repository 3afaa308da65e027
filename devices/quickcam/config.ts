import { z } from "zod";
import { baseAddress, portDevice } from "../common/parallel-port/config.ts";
import { PORT_DEVICE } from "../common/parallel-port/registers.ts";

export const quickCamSchema = z.object({
  driver: z.literal("quickcam"),
  device: portDevice.default(PORT_DEVICE),
  base: baseAddress
    .optional()
    .describe("The port's I/O address, such as 0x378. Without it, the usual three are tried."),
  transfer: z
    .enum(["auto", "nybble", "byte"])
    .default("auto")
    .describe("How pixels cross the cable. `auto` takes the faster byte mode if the port is bidirectional."),
  bits: z.literal([4, 6]).default(6).describe("Bits a pixel. 4 is faster, but has only 16 greys."),
  window: z
    .enum(["320x240", "240x180", "200x140", "160x120", "120x100"])
    .default("320x240")
    .describe("How much of the sensor's middle to read. Less is faster, but narrows the view."),
  askVersion: z.boolean().default(false).describe("Ask for the version at the start, which not every camera answers."),
  testPattern: z.boolean().default(false).describe("Show the camera's test pattern, to check the cable."),
});

export type QuickCamConfig = z.output<typeof quickCamSchema>;
