import type { Camera, Site } from "../api/types.ts";
import { formatSpan } from "../ui/format.ts";
import type { Sight } from "./stream.ts";

const STALE_AFTER_MS = 4000;
const STALE_AFTER_FRAMES = 2.5;

export type Blindness = { title: string; detail?: string };

type Circumstances = { isLinkLost: boolean; site: Site; camera: Camera; sight: Sight; nowMs: number };

/** Why what is on the screen is not the room as it is now; undefined if it is. `nowMs` is `performance.now()`. */
export function blindnessOf({ isLinkLost, site, camera, sight, nowMs }: Circumstances): Blindness | undefined {
  const { picture, fault } = sight;
  if (isLinkLost) return { title: "No connection" };
  if (!site.online) return { title: "Site offline" };
  if (fault !== undefined) return { title: "No picture", detail: fault };
  if (!picture) return camera.online ? undefined : { title: "No picture", detail: "The camera is offline." };

  // A serial camera may take a minute for each picture, and a thin link slows any camera.
  const slowestFps = Math.min(...[camera.fps, picture.fps].filter((fps) => fps > 0));
  const ageMs = nowMs - picture.arrivedAtMs;
  const isStale = ageMs > Math.max(STALE_AFTER_MS, (STALE_AFTER_FRAMES * 1000) / slowestFps);
  return isStale ? { title: "Stale picture", detail: `The last one came ${formatSpan(ageMs)} ago.` } : undefined;
}
