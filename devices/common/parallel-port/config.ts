// A QuickCam and a stepper may share one parallel port, so their types share these keys and wiring rules.

import { z } from "zod";
import type { SiteDevices } from "#lib/contracts/config/devices";
import { filePath } from "#lib/contracts/config/fields";
import type { ReportWiringError, WiringRules } from "../../device-type.ts";
import { formatBase, PORT_DEVICE, STANDARD_BASES } from "./registers.ts";

// Writing to another chip's address could stop the machine, so the likely slips are refused: the chips below 0x200,
// which is also where 378, 278 and their like fall when typed without the 0x.
export const baseAddress = z
  .int()
  .refine(
    (base) => base >= 0x200 && base <= 0xfffc && base % 4 === 0,
    "must be a parallel port's I/O address, written with 0x, such as 0x378.",
  );

export const portDevice = filePath.describe("The machine's I/O ports, or the folder of `vigia simulate quickcam`.");

type PortKeys = { driver: string; device?: string; base?: number };

/** With no base, it is the port on which a QuickCam is found. */
export type PortLocation = { device: string; base: number | undefined };

export function portOfQuickCam({ device = PORT_DEVICE, base }: PortKeys): PortLocation {
  return { device, base };
}

export function portOfStepper(camera: PortKeys, { device, base }: PortKeys): PortLocation {
  const fallback =
    camera.driver === "quickcam" ? portOfQuickCam(camera) : { device: PORT_DEVICE, base: STANDARD_BASES[0] };
  return { device: device ?? fallback.device, base: base ?? fallback.base };
}

export const parallelPortRules: WiringRules = { check: checkParallelPorts };

/** No two cameras may use one port, whether for pictures or for a stepper. */
function checkParallelPorts({ cameras }: SiteDevices, report: ReportWiringError): void {
  const users = Object.entries(cameras).flatMap(([id, camera]) => [
    ...(camera.driver === "quickcam" ? [{ id, path: [id], ...portOfQuickCam(camera) }] : []),
    ...(camera.pan?.driver === "stepper" ? [{ id, path: [id, "pan"], ...portOfStepper(camera, camera.pan) }] : []),
  ]);
  for (const [index, { id, path, device, base }] of users.entries()) {
    const conflictsWith = (other: (typeof users)[number]): boolean =>
      other.device === device && (other.id !== id || other.base !== base);
    if (base === undefined) {
      const isOwnStepper = path.length > 1;
      if (!isOwnStepper && users.some(conflictsWith)) {
        report(
          ["cameras", ...path, "base"],
          'is needed when several parallel ports are in use. "vigia scan" finds it.',
        );
      }
      continue;
    }
    const owner = users.slice(0, index).find((other) => conflictsWith(other) && other.base === base);
    if (owner)
      report(
        ["cameras", ...path, "base"],
        `camera "${owner.id}" has the port at ${formatBase(base)}. Use another port.`,
      );
  }
}
