import { createRoom, type RoomOptions } from "#simulator/room";
import type { Gearbox } from "../../common/simulator/gearbox.ts";
import { type Aim, tiltAndZoom } from "../../common/simulator/ptz-head.ts";
import { openDeviceLine } from "../../common/simulator/serial-line.ts";
import { startMjpegCamera } from "../../mjpeg/simulator/camera.ts";
import type { PelcoCommand } from "../wire.ts";
import { type HeadOptions, PelcoHead } from "./head.ts";

export type PanHeadOptions = HeadOptions & {
  /** `tcp://host:port` or a path for a pseudo-terminal; a free port on loopback unless given. */
  port?: string;
  baud?: number;
  onCommand?: (command: PelcoCommand) => void;
};

export type PanHead = {
  /** The `pan` entry of the camera that it turns. */
  pan: { driver: "pelco-d"; port: string; baud: number; address: number };
  gears: Gearbox;
  /** Where the camera points now. Give it to `createRoom` as `panDegrees`. */
  degrees(): number;
  aim(): Aim;
  isRunning(): boolean;
  stop(): Promise<void>;
};

/** A Pelco-D head on a serial line, in real time. */
export async function startPanHead(options: PanHeadOptions = {}): Promise<PanHead> {
  const { port = "tcp://127.0.0.1:0", baud = 2400, address = 1, onCommand } = options;
  const head = new PelcoHead(options);
  const line = await openDeviceLine({ port, baud }, (bytes) => {
    for (const command of head.receive(bytes, performance.now())) onCommand?.(command);
  });
  return {
    pan: { driver: "pelco-d", port: line.port, baud, address },
    gears: head.gears,
    degrees: () => head.degreesAt(performance.now()),
    aim: () => head.aimAt(performance.now()),
    isRunning: () => head.isRunningAt(performance.now()),
    stop: line.stop,
  };
}

export type PanningCameraOptions = { room?: RoomOptions; head?: PanHeadOptions; fps?: number; listen?: string };

export type PanningCamera = {
  /** Its entry under `site.cameras`. */
  camera: { driver: "mjpeg"; url: string; pan: PanHead["pan"] };
  head: PanHead;
  stop(): Promise<void>;
};

/** An MJPEG camera on a Pelco-D head: what it sees of the room depends on the commands that reach the head. */
export async function startPanningCamera(options: PanningCameraOptions = {}): Promise<PanningCamera> {
  const { room, fps = 5, listen } = options;
  const head = await startPanHead(options.head);
  const scene = tiltAndZoom(createRoom({ ...room, panDegrees: head.degrees }), head.aim);
  const stream = await startMjpegCamera({ scene, fps, listen }).catch(async (error: unknown) => {
    await head.stop();
    throw error;
  });
  return {
    camera: { driver: "mjpeg", url: stream.url, pan: head.pan },
    head,
    async stop() {
      await Promise.all([stream.stop(), head.stop()]);
    },
  };
}
