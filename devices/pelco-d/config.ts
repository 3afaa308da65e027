import { z } from "zod";
import type { SiteDevices } from "#lib/contracts/config/devices";
import { serialPort } from "#lib/contracts/config/fields";
import type { PanConfig } from "#lib/contracts/config/pan";
import type { ReportWiringError } from "../device-type.ts";
import { busesOf } from "../rs485/config.ts";

export const pelcoDSchema = z.object({
  driver: z.literal("pelco-d"),
  port: serialPort.describe("The serial port. Heads with different addresses may share one."),
  baud: z.int().min(1200).default(2400).describe("Bits a second."),
  address: z.int().min(1).max(255).default(1).describe("The head's address."),
  speed: z.int().min(1).max(63).default(63).describe("The pan and tilt speed that the head is asked for."),
  degreesPerSecond: z.number().min(1).max(200).default(40).describe("How fast the head turns at that speed."),
  homePreset: z.int().min(1).max(32).optional().describe("A preset, stored in the head, that points at home."),
  hasTilt: z.boolean().default(true).describe("Turn it off for a head that does not tilt, so that operators are told."),
  hasZoom: z.boolean().default(true).describe("Turn it off for a camera that does not zoom."),
});

export type PelcoDConfig = z.output<typeof pelcoDSchema> & PanConfig;

const isPelcoD = (pan: PanConfig | undefined): pan is PelcoDConfig => pan?.driver === "pelco-d";

/** No two cameras may drive one head, and a serial line has one baud rate and one protocol. */
export function checkHeads(site: SiteDevices, report: ReportWiringError): void {
  const buses = busesOf(site);
  const earlier: [camera: string, head: PelcoDConfig][] = [];
  for (const [camera, { pan: head }] of Object.entries(site.cameras)) {
    if (!isPelcoD(head)) continue;
    const reportKey = (key: string, message: string): void => report(["cameras", camera, "pan", key], message);
    const bus = Object.keys(buses).find((id) => buses[id]?.port === head.port);
    if (bus) reportKey("port", `bus "${bus}" has this port. Pelco-D needs a line of its own.`);
    for (const [other, { address, baud }] of earlier.filter(([, { port }]) => port === head.port)) {
      if (address === head.address) reportKey("address", `camera "${other}" has this head. Give each its own address.`);
      if (baud !== head.baud) reportKey("baud", `camera "${other}" runs this line at ${baud}. Use one rate for both.`);
    }
    earlier.push([camera, head]);
  }
}
