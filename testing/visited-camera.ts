import { monotonicMs } from "#lib/time/clock";
import { startMjpegCamera } from "#simulator/mjpeg/camera";
import { createRoom } from "#simulator/scene/room";
import { cleanUpLater } from "./scratch.ts";

/** A network camera in a room that someone enters and leaves when the test says. They pace about meanwhile. */
export async function startVisitedCamera(seed = 1) {
  let enteredAtMs: number | undefined;
  const figures = () =>
    enteredAtMs === undefined ? [] : [{ bearingDegrees: -20 * Math.cos((monotonicMs() - enteredAtMs) / 1500) }];
  const camera = await startMjpegCamera({ scene: createRoom({ seed, figures }), fps: 5 });
  cleanUpLater(() => camera.stop());
  return {
    config: { driver: "mjpeg", url: camera.url },
    enter() {
      enteredAtMs = monotonicMs();
    },
    leave() {
      enteredAtMs = undefined;
    },
  };
}
