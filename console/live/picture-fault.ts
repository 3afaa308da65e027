import type { Camera, Site } from "../api/types.ts";
import { formatDuration } from "../ui/format.ts";
import type { LiveState } from "./stream.ts";

const STALE_AFTER_MS = 4000;
const STALE_AFTER_FRAMES = 2.5;

export type PictureFault = { title: string; detail?: string };

type Inputs = { isDisconnected: boolean; site: Site; camera: Camera; liveState: LiveState; nowMs: number };

/** Returns why the picture is not live, or undefined if it is. `nowMs` is `performance.now()`. */
export function pictureFaultOf({ isDisconnected, site, camera, liveState, nowMs }: Inputs): PictureFault | undefined {
  const { picture, fault } = liveState;
  if (isDisconnected) return { title: "No connection" };
  if (!site.online) return { title: "Site offline" };
  if (fault !== undefined) return { title: "No picture", detail: fault };
  if (!picture) return camera.online ? undefined : { title: "No picture", detail: "The camera is offline." };

  // A serial camera may take a minute for each picture, and a thin link slows any camera.
  const slowestFps = Math.min(...[camera.fps, picture.fps].filter((fps) => fps > 0));
  const ageMs = nowMs - picture.arrivedAtMs;
  const isStale = ageMs > Math.max(STALE_AFTER_MS, (STALE_AFTER_FRAMES * 1000) / slowestFps);
  return isStale ? { title: "Stale picture", detail: `The last one came ${formatDuration(ageMs)} ago.` } : undefined;
}
