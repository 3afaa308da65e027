import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { cleanUpLater } from "./scratch.ts";
import { roomWithVisitor } from "./visitor.ts";

/** A network camera in a room that someone enters and leaves when told. `config` goes under a site's `cameras`. */
export async function startVisitedCamera(seed = 1) {
  const { scene, enter, leave } = roomWithVisitor({ seed });
  const camera = await startMjpegCamera({ scene, fps: 5 });
  cleanUpLater(() => camera.stop());
  return { config: { driver: "mjpeg", url: camera.url }, enter, leave };
}
