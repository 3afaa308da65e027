// The demo's buildings, and the simulated devices in them.

import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { startPanHead } from "#devices/pelco-d/simulator/panning-camera";
import { startRs485Bus } from "#devices/rs485/simulator/bus";
import { startRtspCamera } from "#devices/rtsp/simulator/camera";
import { startDigitiser } from "#devices/serial-bmp/simulator/digitiser";
import { startProjector } from "#devices/udp-lines/simulator/projector";
import type { Stop } from "#lib/platform/stop";
import { ROOM_CIRCUIT } from "#simulator/walks";
import { startSignals } from "./signals.ts";
import type { Timeline } from "./timeline.ts";

export type DemoSiteDetails = { id: string; name: string; timezone: string; latitude: number; longitude: number };

/** The keys under `site` that configure its devices. */
export type DemoDevices = {
  buses?: Record<string, object>;
  cameras: Record<string, { driver: string; name: string; pan?: object } & Record<string, unknown>>;
  displays?: Record<string, { driver: string; name: string }>;
  controllers?: object;
  inputs?: object;
  outputs?: object;
};

/** Waits for a simulator to start, and registers it to be stopped with the demo. */
type Register = <Device extends { stop: Stop }>(starting: Promise<Device>) => Promise<Device>;

/** A simulator on a busy laptop answers later than any real camera. */
const BUS_TIMEOUTS = { replyTimeoutMs: 1000, pixelTimeoutMs: 1000 };

const TOWNS = [
  { id: "blumenau", name: "Blumenau", latitude: -26.919, longitude: -49.066 },
  { id: "joinville", name: "Joinville", latitude: -26.304, longitude: -48.846 },
  { id: "itajai", name: "Itajaí", latitude: -26.908, longitude: -48.662 },
  { id: "lages", name: "Lages", latitude: -27.816, longitude: -50.326 },
  { id: "chapeco", name: "Chapecó", latitude: -27.1, longitude: -52.615 },
  { id: "criciuma", name: "Criciúma", latitude: -28.678, longitude: -49.37 },
] as const;

export function detailsOfSite(index: number): DemoSiteDetails {
  const town = TOWNS[index % TOWNS.length] ?? TOWNS[0];
  const ordinal = Math.floor(index / TOWNS.length) + 1;
  return {
    id: `${town.id}-0${ordinal}`,
    name: `${town.name} ${ordinal === 1 ? "Centro" : ordinal}`,
    timezone: "America/Sao_Paulo",
    latitude: Number((town.latitude + 0.03 * (ordinal - 1)).toFixed(3)),
    longitude: town.longitude,
  };
}

export function startDevices(index: number, timeline: Timeline, register: Register): Promise<DemoDevices> {
  return ([breakIn, mixedCameras, tampering][index] ?? smallSite)(timeline, register, 10 * index);
}

/** Someone passes the door, and the panning camera follows them round the hall. */
async function breakIn(timeline: Timeline, register: Register): Promise<DemoDevices> {
  const door = timeline.clip ?? timeline.room({ seed: 1, visits: [{ startMs: 5000, durationMs: 12_000 }] });
  const bus = await register(startRs485Bus({ cameras: [{ address: 1, scene: door }] }));
  const head = await register(startPanHead());
  const hall = timeline.room({ seed: 2, figures: ROOM_CIRCUIT.figuresAt, panDegrees: head.degrees }, 7000);
  const { url } = await register(startMjpegCamera({ scene: hall, isColour: true }));
  const racks = await register(startMjpegCamera({ scene: timeline.room({ seed: 3 }), isColour: true, fps: 2 }));
  const power = await register(startMjpegCamera({ scene: timeline.room({ seed: 4 }), fps: 2 }));
  const { display } = await register(startProjector());
  const { siteKeys } = await register(startSignals(() => timeline.storyMs));
  return {
    buses: { corridor: { port: bus.port, ...BUS_TIMEOUTS } },
    cameras: {
      door: { name: "Door", driver: "rs485", bus: "corridor", address: 1 },
      hall: { name: "Switch hall", driver: "mjpeg", url, pan: head.pan },
      racks: { name: "Transmission racks", driver: "mjpeg", url: racks.url },
      power: { name: "Power room", driver: "mjpeg", url: power.url },
    },
    displays: { wall: { name: "Hall projector", ...display } },
    ...siteKeys,
  };
}

/** An H.264 camera with a sub-stream, which gets a visit, beside a digitiser of 40 by 30 pixels. */
async function mixedCameras(timeline: Timeline, register: Register, seed: number): Promise<DemoDevices> {
  const scene = timeline.room({ seed, width: 640, height: 480, visits: [{ startMs: 40_000, durationMs: 15_000 }] });
  const substream = { size: { width: 320, height: 240 } };
  const { url, detectUrl } = await register(startRtspCamera({ scene, isColour: true, fps: 8, kbps: 600, substream }));
  const { camera } = await register(startDigitiser({ scene: timeline.room({ seed: seed + 1 }) }));
  return {
    cameras: { racks: { name: "Racks", driver: "rtsp", url, detectUrl }, vault: { name: "Cable vault", ...camera } },
  };
}

/** Someone covers a lens. */
async function tampering(timeline: Timeline, register: Register, seed: number): Promise<DemoDevices> {
  const scene = timeline.room({ seed, disturbances: [{ kind: "covered", fromMs: 70_000, untilMs: 100_000 }] });
  const bus = await register(startRs485Bus({ cameras: [{ address: 3, scene }] }));
  const { snapshotUrl } = await register(startMjpegCamera({ scene: timeline.room({ seed: seed + 1 }) }));
  return {
    buses: { basement: { port: bus.port, ...BUS_TIMEOUTS } },
    cameras: {
      batteries: { name: "Batteries", driver: "rs485", bus: "basement", address: 3 },
      frame: { name: "Distribution frame", driver: "mjpeg", url: snapshotUrl, fps: 2 },
    },
  };
}

/** One slow camera in a quiet room, so that dozens fit on a laptop. */
async function smallSite(timeline: Timeline, register: Register, seed: number): Promise<DemoDevices> {
  const { url } = await register(startMjpegCamera({ scene: timeline.room({ seed, width: 160, height: 120 }), fps: 2 }));
  return { cameras: { door: { name: "Door", driver: "mjpeg", url } } };
}
