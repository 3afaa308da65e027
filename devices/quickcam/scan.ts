import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Option } from "commander";
import { Scalar } from "yaml";
import { formatBase, PORT_DEVICE, STANDARD_BASES } from "../common/parallel-port/registers.ts";
import type { Scanner } from "../device-type.ts";

const KERNEL_PORTS = "/proc/sys/dev/parport";

export const scanner: Scanner<{ ioPorts?: string }> = {
  name: "quickcam",
  options: [
    new Option(
      "--io-ports <device>",
      `look for QuickCams through ${PORT_DEVICE}, even if Linux lists no parallel port, or in a simulator's folder`,
    ),
  ],

  async scan({ ioPorts }, note) {
    // Where there is no parallel port, other hardware may sit at its addresses, so they are not read unasked.
    const bases = ioPorts ? [...new Set([...STANDARD_BASES, ...basesKnownToKernel()])] : basesKnownToKernel();
    if (bases.length === 0) {
      note(`Linux lists no parallel port. To look all the same, add --io-ports ${PORT_DEVICE}.`);
      return { cameras: {} };
    }
    const device = resolve(ioPorts ?? PORT_DEVICE);
    note(`Watching ${bases.map(formatBase).join(", ")} for a second each.`);
    const { PortThread } = await import("../common/parallel-port/port-thread.ts");
    const thread = new PortThread({ device, base: undefined, hasMotor: false });
    const found = await thread.use((run) => run("findCameras", bases)).finally(() => thread.close());
    const entryFor = (base: number): [string, object] => [
      `quickcam-${base.toString(16)}`,
      {
        driver: "quickcam",
        base: Object.assign(new Scalar(base), { format: "HEX" }),
        ...(device !== PORT_DEVICE && { device }),
      },
    ];
    return { cameras: Object.fromEntries(found.map(entryFor)) };
  },
};

/** This finds PCI cards too, whose addresses are none of the usual three. A USB adapter has none. */
function basesKnownToKernel(): number[] {
  return (existsSync(KERNEL_PORTS) ? readdirSync(KERNEL_PORTS) : [])
    .map((port) => join(KERNEL_PORTS, port, "base-addr"))
    .filter((path) => existsSync(path))
    .map((path) => Number.parseInt(readFileSync(path, "utf8"), 10))
    .filter((base) => base > 0);
}
