import { z } from "zod";
import { suggest } from "../../validation/explain.ts";
import { commonCameraKeys } from "./camera.ts";
import { id, serialPort } from "./fields.ts";
import { quickcam } from "./quickcam.ts";
import { streamCameras } from "./stream-cameras.ts";

const bus = z.strictObject({
  port: serialPort.describe("The serial port."),
  baud: z.int().min(300).default(1_250_000).describe("Bits a second."),
});

const rs485Camera = z.strictObject({
  driver: z.literal("rs485"),
  bus: id.describe("One of the site's buses."),
  address: z.int().min(0).max(63).describe("The camera's address on the bus."),
  format: z.enum(["gray8", "mono1"]).default("gray8").describe("The camera's picture format."),
  ...commonCameraKeys,
});

const camera = z.discriminatedUnion("driver", [rs485Camera, ...streamCameras, quickcam]);

export const deviceKeys = {
  buses: z.record(id, bus).default({}).describe("The RS-485 buses, by id."),
  cameras: z.record(id, camera).default({}).describe("The cameras, by id."),
};

export type CameraConfig = z.output<typeof camera>;

/** The rules that span several devices. */
export function checkWiring(site: z.output<z.ZodObject<typeof deviceKeys>>, context: z.RefinementCtx): void {
  for (const [cameraId, wiring] of Object.entries(site.cameras)) {
    if (wiring.driver !== "rs485" || Object.hasOwn(site.buses, wiring.bus)) continue;
    const message = `there is no bus "${wiring.bus}" under site.buses. ${suggest(wiring.bus, Object.keys(site.buses))}`;
    context.addIssue({ code: "custom", path: ["cameras", cameraId, "bus"], message });
  }
}
