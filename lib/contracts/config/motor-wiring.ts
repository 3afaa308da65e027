import type { z } from "zod";
import { formatBase, PORT_DEVICE, USUAL_BASES } from "#devices/common/parallel-port/registers";
import type { PanConfig, PelcoDConfig, StepperConfig } from "./pan.ts";

type Wired = { driver: string; pan?: PanConfig | undefined; device?: string; base?: number | undefined };

/** With no base, it is wherever a QuickCam is found. */
export type PortPlace = { device: string; base: number | undefined };

export function portOfQuickCam({ device = PORT_DEVICE, base }: Wired): PortPlace {
  return { device, base };
}

export function portOfStepper(camera: Wired, { device, base }: StepperConfig): PortPlace {
  const usual = camera.driver === "quickcam" ? portOfQuickCam(camera) : { device: PORT_DEVICE, base: USUAL_BASES[0] };
  return { device: device ?? usual.device, base: base ?? usual.base };
}

type Cameras = Record<string, Wired>;
type Buses = Record<string, { port: string }>;
type Refuse = (path: string[], message: string) => void;

/** No two cameras may drive one motor or one parallel port, and a line has one speed and one protocol. */
export function checkMotors(cameras: Cameras, buses: Buses, context: z.RefinementCtx): void {
  const refuse: Refuse = (path, message) => context.addIssue({ code: "custom", path: ["cameras", ...path], message });
  checkHeads(cameras, buses, refuse);
  checkParallelPorts(cameras, refuse);
}

function checkHeads(cameras: Cameras, buses: Buses, refuse: Refuse): void {
  const earlier: [camera: string, head: PelcoDConfig][] = [];
  for (const [camera, { pan: head }] of Object.entries(cameras)) {
    if (head?.driver !== "pelco-d") continue;
    const refuseKey = (key: string, message: string): void => refuse([camera, "pan", key], message);
    const bus = Object.keys(buses).find((id) => buses[id]?.port === head.port);
    if (bus) refuseKey("port", `bus "${bus}" has this port. Pelco-D needs a line of its own.`);
    for (const [other, { address, baud }] of earlier.filter(([, { port }]) => port === head.port)) {
      if (address === head.address) refuseKey("address", `camera "${other}" has this head. Give each its own address.`);
      if (baud !== head.baud) refuseKey("baud", `camera "${other}" runs this line at ${baud}. Use one rate for both.`);
    }
    earlier.push([camera, head]);
  }
}

function checkParallelPorts(cameras: Cameras, refuse: Refuse): void {
  const users = Object.entries(cameras).flatMap(([id, camera]) => [
    ...(camera.driver === "quickcam" ? [{ id, path: [id], ...portOfQuickCam(camera) }] : []),
    ...(camera.pan?.driver === "stepper" ? [{ id, path: [id, "pan"], ...portOfStepper(camera, camera.pan) }] : []),
  ]);
  for (const [index, { id, path, device, base }] of users.entries()) {
    const isRival = (other: (typeof users)[number]): boolean =>
      other.device === device && (other.id !== id || other.base !== base);
    if (base === undefined) {
      const isOwnStepper = path.length > 1;
      if (!isOwnStepper && users.some(isRival)) {
        refuse([...path, "base"], 'is needed when several parallel ports are in use. "vigia scan" finds it.');
      }
      continue;
    }
    const rival = users.slice(0, index).find((other) => isRival(other) && other.base === base);
    if (rival) refuse([...path, "base"], `camera "${rival.id}" has the port at ${formatBase(base)}. Use another port.`);
  }
}
