import { recentSightings } from "#lib/contracts/subjects/archive";
import { recentFrames } from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import { messageOf } from "#lib/platform/errors";
import type { CameraContext } from "#lib/site/camera";
import type { Sighting } from "#proto/detection";
import type { Frame } from "#proto/frame";

const FRAMES_TIMEOUT_MS = 3000;
const SIGHTINGS_TIMEOUT_MS = 500;

export type PreRoll = { frames: Frame[]; sightings: Sighting[] };

/** Starts at the last frame that is at least `spanMs` older than the newest, so that the whole span is covered. */
export function lastFrames(frames: Frame[], spanMs: number): Frame[] {
  const fromMs = (frames.at(-1)?.monotonicMs ?? 0) - spanMs;
  return frames.slice(
    Math.max(
      0,
      frames.findLastIndex(({ monotonicMs }) => monotonicMs <= fromMs),
    ),
  );
}

/** Fetches the pre-event buffer from capture and the detector. The event is recorded even if they do not answer. */
export async function fetchPreRoll(bus: Bus, { address, log }: CameraContext, spanMs: number): Promise<PreRoll> {
  const seen = bus.request(recentSightings, address, {}, SIGHTINGS_TIMEOUT_MS).catch(() => ({ sightings: [] }));
  const frames: Frame[] = [];
  try {
    for (let hasMore = true; hasMore; ) {
      const afterMonotonicMs = frames.at(-1)?.monotonicMs ?? 0;
      const reply = await bus.request(recentFrames, address, { afterMonotonicMs }, FRAMES_TIMEOUT_MS);
      frames.push(...reply.frames);
      hasMore = reply.hasMore && reply.frames.length > 0;
    }
  } catch (error) {
    log.warn(`Recording without the seconds before the event: ${messageOf(error)}`);
  }
  return { frames: lastFrames(frames, spanMs), sightings: (await seen).sightings };
}
