import { deviceStatus, frames } from "#lib/contracts/subjects/devices";
import { watchConditions } from "#lib/site/condition-stream";
import { silentLog, startRig } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { start } from "./main.ts";

/** The gateway on a real bus, with everything that it publishes and warns of kept for the test. */
export async function startGateway(devices: object) {
  const rig = await startRig({ site: { id: "s1", ...devices } });
  const received = new Map();
  const statuses = new Map();
  const conditions = [];
  const warnings = [];
  const framesOf = (camera: string) => received.get(camera) ?? received.set(camera, []).get(camera);
  rig.bus.subscribe(frames, {}, (frame, { key }) => framesOf(key).push({ ...frame, data: Buffer.from(frame.data) }));
  rig.bus.subscribe(deviceStatus, {}, (status, { key }) => statuses.set(key, status));
  cleanUpLater(await watchConditions(rig.bus, "s1", silentLog, (condition) => conditions.push(condition)));

  const run = () =>
    rig.run("bus-gateway", async (service) => {
      // Child loggers inherit from their parent, unless they are given a level of their own.
      service.log.warn = (message) => void warnings.push(message);
      await start(service);
      // The test speaks on another connection, so the server must have the subscriptions first.
      await service.bus.connection.flush();
    });
  const service = await run();
  const dropsOf = async (camera: string) => {
    const { values = [] } = (await service.metrics.getSingleMetric("vigia_frames_dropped_total")?.get()) ?? {};
    return Object.fromEntries(
      values.filter(({ labels }) => labels.camera === camera).map((each) => [each.labels.reason, each.value]),
    );
  };
  const at = (key: string) => ({ site: "s1", key });
  return { ...rig, service, run, runService: rig.run, at, framesOf, statuses, conditions, warnings, dropsOf };
}

/** Runs a simulator until the test ends. */
export async function simulated<T extends { stop: () => unknown }>(starting: Promise<T>) {
  const device = await starting;
  cleanUpLater(device.stop);
  return device;
}

export function stillScene(width: number, height: number, greyAt: (x: number, y: number) => number) {
  const pixels = Uint8Array.from({ length: width * height }, (_, at) => greyAt(at % width, Math.floor(at / width)));
  return { pixels: Buffer.from(pixels), render: () => ({ width, height, pixels: pixels.slice() }) };
}

/** Cuts a stream into pieces of these sizes, over and over. */
export function inChunks(bytes: Uint8Array, sizes: number[]) {
  const chunks: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1)?.length ?? 0) {
    chunks.push(bytes.subarray(at, at + (sizes[chunks.length % sizes.length] ?? 1)));
  }
  return chunks;
}
