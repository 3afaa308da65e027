import { recentSightings } from "#lib/contracts/subjects/archive";
import { recentFrames } from "#lib/contracts/subjects/devices";
import type { VideoStream } from "#lib/evidence/journal";
import type { Bus } from "#lib/platform/bus/bus";
import { messageOf } from "#lib/platform/errors";
import type { CameraContext } from "#lib/site/camera";
import type { Sighting } from "#proto/detection";
import type { Frame } from "#proto/frame";
import { isKeyFrame, streamOf } from "./video-chunks.ts";

const FRAMES_TIMEOUT_MS = 3000;
const SIGHTINGS_TIMEOUT_MS = 500;

export type PreRoll = { frames: Frame[]; sightings: Sighting[] };

/**
 * Starts each stream at its last key frame that is at least `spanMs` older than the newest frame, so that the whole
 * span is covered and can be decoded.
 */
export function lastFrames(frames: Frame[], spanMs: number): Frame[] {
  const fromMs = (frames.at(-1)?.monotonicMs ?? 0) - spanMs;
  const startOf = (stream: VideoStream): number =>
    frames.findLastIndex((frame) => streamOf(frame) === stream && isKeyFrame(frame) && frame.monotonicMs <= fromMs);
  const starts = { main: startOf("main"), sub: startOf("sub") };
  // A stream that failed before the span began has nothing in it.
  const isLive = (stream: VideoStream): boolean =>
    frames.some((frame) => streamOf(frame) === stream && frame.monotonicMs >= fromMs);
  const live = { main: isLive("main"), sub: isLive("sub") };
  return frames.filter((frame, index) => live[streamOf(frame)] && index >= starts[streamOf(frame)]);
}

/** Fetches the pre-event buffer from capture and the detector. The event is recorded even if they do not answer. */
export async function fetchPreRoll(bus: Bus, { address, log }: CameraContext, spanMs: number): Promise<PreRoll> {
  const seen = bus.request(recentSightings, address, {}, SIGHTINGS_TIMEOUT_MS).catch(() => ({ sightings: [] }));
  const frames: Frame[] = [];
  try {
    let afterPosition: number | undefined;
    for (let hasMore = true; hasMore; ) {
      // A 0.1.0 capture gives no position.
      const afterMonotonicMs = afterPosition === undefined ? (frames.at(-1)?.monotonicMs ?? 0) : 0;
      const reply = await bus.request(recentFrames, address, { afterMonotonicMs, afterPosition }, FRAMES_TIMEOUT_MS);
      afterPosition = reply.position;
      frames.push(...reply.frames);
      hasMore = reply.hasMore && reply.frames.length > 0;
    }
  } catch (error) {
    log.warn(`Recording without the seconds before the event: ${messageOf(error)}`);
  }
  return { frames: lastFrames(frames, spanMs), sightings: (await seen).sightings };
}
