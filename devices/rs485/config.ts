import { z } from "zod";
import type { SiteDevices } from "#lib/contracts/config/devices";
import { id, serialPort } from "#lib/contracts/config/fields";
import { suggest } from "#lib/platform/validation";
import { baud, waitMs } from "../common/config-fields.ts";
import { devicesOfType, type ReportWiringError } from "../device-type.ts";
import { DEFAULT_BAUD, formatNames, MAX_ADDRESS, MAX_NODES } from "./wire.ts";

const busSchema = z.strictObject({
  port: serialPort.describe("The serial port: a device path, or tcp://host:port for a device server."),
  baud: baud.default(DEFAULT_BAUD),
  listenOnly: z.boolean().default(false).describe("Never poll: take the pictures that someone else asks for."),
  replyTimeoutMs: waitMs.default(50).describe("How long to wait for a reply's header. Raise it for a slow network."),
  firstPixelTimeoutMs: waitMs.default(2500).describe("How long to wait between a header and its first pixel."),
  pixelTimeoutMs: waitMs.default(300).describe("After a gap this long among its pixels, a frame counts as cut."),
  quietMs: waitMs.default(40).describe("How long the line must be silent after a fault before the next request."),
});

export type BusConfig = z.output<typeof busSchema>;

export const siteKeys = { buses: z.record(id, busSchema).default({}).describe("The RS-485 buses, by id.") };

/** `siteKeys` puts `buses` in every validated site, although lib's type does not know it. */
export const busesOf = (site: SiteDevices & { buses?: Record<string, BusConfig> }): Record<string, BusConfig> =>
  site.buses ?? {};

/** Cameras and displays have the same keys. */
export const rs485Schema = z.object({
  driver: z.literal("rs485"),
  bus: id.describe("One of the site's buses."),
  address: z.int().min(0).max(MAX_ADDRESS).describe("The address on the bus."),
  format: z.enum(formatNames).default("gray8").describe("gray8 is 320x240 at 8 bits; mono1 is 144x72 at 1 bit."),
  invert: z.boolean().default(false).describe("Swap black and white, for a device that shows a negative."),
});

export type Rs485Config = z.output<typeof rs485Schema>;

export type BusNode = Rs485Config & { kind: keyof SiteDevices; id: string };

/** Every camera, and then every display, that is on a bus. */
export function nodesOf(site: SiteDevices): BusNode[] {
  return (["cameras", "displays"] as const).flatMap((kind) =>
    devicesOfType(rs485Schema, site[kind]).map(([id, config]) => ({ ...config, kind, id })),
  );
}

/** Each node needs a bus that exists and has room, an address of its own, and only one master on the line. */
export function checkBusNodes(site: SiteDevices, report: ReportWiringError): void {
  const [buses, nodes] = [busesOf(site), nodesOf(site)];
  for (const [index, { kind, id, bus, address }] of nodes.entries()) {
    const neighbours = nodes.slice(0, index).filter((other) => other.bus === bus);
    const twin = neighbours.find((other) => other.address === address);
    if (!Object.hasOwn(buses, bus)) {
      report([kind, id, "bus"], `there is no bus "${bus}" under site.buses. ${suggest(bus, Object.keys(buses))}`);
    } else if (twin) {
      report([kind, id, "address"], `"${twin.id}" has address ${address} on bus "${bus}" already. Change one.`);
    } else if (neighbours.length === MAX_NODES) {
      report([kind, id, "bus"], `bus "${bus}" has more than ${MAX_NODES} devices. Move some to another bus.`);
    } else if (kind === "displays" && neighbours[0]?.kind === "cameras" && !buses[bus]?.listenOnly) {
      report(
        [kind, id, "bus"],
        `a monitor sends requests of its own, which would collide with the polling of camera "${neighbours[0].id}". ` +
          `Give the monitor another bus, or set listenOnly on bus "${bus}".`,
      );
    }
  }
}
