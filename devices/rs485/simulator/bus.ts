import { randomBytes } from "node:crypto";
import { pause } from "#lib/platform/retry";
import type { Scene } from "#simulator/scene";
import { sensorOn } from "../../common/simulator/sensor.ts";
import { openDeviceLine } from "../../common/simulator/serial-line.ts";
import { DEFAULT_BAUD, type Format, formats, REQUEST, replyFrom, toWire } from "../wire.ts";
import { withFalseTriggers } from "./collisions.ts";

export const cameraFaults = ["silent", "header-only", "cut", "noise"] as const;

export type SimulatedCamera = {
  address: number;
  scene: Scene;
  /** gray8 unless given. */
  format?: Format;
  /** The sensor's delay between the header and the first pixel. */
  delayMs?: number;
  /** Read at each request, so it can be changed while the bus runs. */
  fault?: (typeof cameraFaults)[number];
};

type Options = {
  cameras: SimulatedCamera[];
  /** `tcp://host:port` or the path for a pseudo-terminal; a free TCP port unless given. */
  port?: string;
  baud?: number;
  /** The host's adapter hears what it sends. */
  echo?: boolean;
  /** Idle cameras take pixels for requests, as the real ones do. */
  falseTriggers?: boolean;
};

export type SimulatedBus = {
  port: string;
  counts: { requests: number; collisions: number };
  stop: () => Promise<void>;
};

/** Cameras on one RS-485 bus. */
export async function startRs485Bus(options: Options): Promise<SimulatedBus> {
  const { cameras, port = "tcp://127.0.0.1:0", baud = DEFAULT_BAUD } = options;
  const counts = { requests: 0, collisions: 0 };
  const nodes = new Map(
    cameras.map((camera) => [
      camera.address,
      { camera, captureFrame: sensorOn(camera.scene, formats[camera.format ?? "gray8"]) },
    ]),
  );

  // A scene takes long over its first picture, and a camera must answer its first request as promptly as any.
  for (const { captureFrame } of nodes.values()) captureFrame();

  function replyOf(address: number): Uint8Array | undefined {
    const node = nodes.get(address);
    if (!node || node.camera.fault === "silent") return undefined;
    const { format = "gray8", fault } = node.camera;
    const reply = replyFrom(address, toWire(node.captureFrame(), format));
    if (fault === "noise") return randomBytes(reply.length >> 2);
    return reply.subarray(0, fault === "header-only" ? 2 : fault === "cut" ? reply.length >> 1 : undefined);
  }

  let isBusy = false;
  async function answer(address: number): Promise<void> {
    counts.requests++;
    // A request that is sent over a reply reaches nobody.
    const reply = isBusy ? undefined : replyOf(address);
    if (!reply) return;
    isBusy = true;
    const { wire, collisions } = withFalseTriggers(address, reply, options.falseTriggers ? replyOf : () => undefined);
    const delayMs = nodes.get(address)?.camera.delayMs;
    if (delayMs) await line.send(wire.subarray(0, 2)).then(() => pause(delayMs));
    await line.send(wire.subarray(delayMs ? 2 : 0));
    counts.collisions += collisions;
    isBusy = false;
  }

  let isAddressNext = false;
  const line = await openDeviceLine({ port, baud }, (bytes) => {
    if (options.echo) void line.send(bytes);
    for (const byte of bytes) {
      if (isAddressNext) void answer(byte);
      isAddressNext = !isAddressNext && byte === REQUEST;
    }
  });
  return { port: line.port, counts, stop: line.stop };
}
