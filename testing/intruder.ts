import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { createRoom, type RoomOptions } from "#simulator/room";
import { cleanUpLater } from "./scratch.ts";

const DOORWAY_DEGREES = -36;
const DEGREES_PER_MS = 0.017;

/** A room with an intruder who comes and goes when told, and paces to and fro in between. */
export function roomWithIntruder(options: RoomOptions = {}) {
  let isInside = false;
  let bearingDegrees = DOORWAY_DEGREES;
  let heading = 1;
  let lastAtMs = 0;
  const scene = createRoom({
    ...options,
    figures(atMs) {
      if (!isInside || bearingDegrees > 15) heading = -1;
      else if (bearingDegrees < -15) heading = 1;
      // A camera that was not read for a while must not find the intruder at the far wall.
      const stepMs = Math.min(1000, Math.max(0, atMs - lastAtMs));
      bearingDegrees = Math.max(DOORWAY_DEGREES, bearingDegrees + heading * DEGREES_PER_MS * stepMs);
      lastAtMs = atMs;
      return bearingDegrees > DOORWAY_DEGREES ? [{ bearingDegrees }] : [];
    },
  });
  return { scene, enter: () => (isInside = true), leave: () => (isInside = false) };
}

/** A network camera in a room that someone enters and leaves when told. `config` goes under a site's `cameras`. */
export async function startIntruderCamera(seed = 1) {
  const { scene, enter, leave } = roomWithIntruder({ seed });
  const camera = await startMjpegCamera({ scene, fps: 5 });
  cleanUpLater(() => camera.stop());
  return { config: { driver: "mjpeg", url: camera.url }, enter, leave };
}
