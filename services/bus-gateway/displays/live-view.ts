import { blankOn, type Screen, type Surface } from "#devices/screen";
import { decodeGrey } from "#lib/media/decode";
import type { GreyPicture } from "#lib/media/picture";
import { every, type Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { Frame } from "#proto/frame";
import type { CameraSource } from "../cameras/source.ts";
import { fitTo } from "./compose.ts";

const TICK_MS = 1000;
const DEMAND_MS = 5000;
const MIN_INTERVAL_MS = 100;
/** Decoding blocks every camera, so a display waits this many times as long as its last picture took. */
const THROTTLE_FACTOR = 10;

/** Keeps a camera on a screen, which is blank while the camera is lost: an old picture must not pass for a live one. */
export function showLive(screen: Screen, source: CameraSource): Stop {
  const { surface } = screen;
  let shownMs = -Infinity;
  let throttledUntilMs = -Infinity;
  let isBlank = true;

  const onFrame = (frame: Frame): void => {
    const startedMs = monotonicMs();
    if (startedMs < throttledUntilMs) return;
    const picture = pictureOf(frame, surface);
    throttledUntilMs =
      startedMs + Math.max(MIN_INTERVAL_MS, Math.min(1000, THROTTLE_FACTOR * (monotonicMs() - startedMs)));
    if (!picture) return;
    [shownMs, isBlank] = [startedMs, false];
    screen.advance(picture);
  };
  const tick = (): void => {
    source.desired.demandFullRate(DEMAND_MS);
    if (isBlank || source.isFresh(shownMs)) return;
    isBlank = true;
    screen.show(blankOn(surface));
  };

  const first = latestOf(source, surface);
  if (first) [shownMs, isBlank] = [monotonicMs(), false];
  screen.show(first ?? blankOn(surface));
  tick();
  source.frameListeners.add(onFrame);
  const stopTicking = every(TICK_MS, tick);
  return () => {
    source.frameListeners.delete(onFrame);
    return stopTicking();
  };
}

/** The camera's newest picture, or undefined during a video loss. */
export function latestOf(source: CameraSource, surface: Surface): GreyPicture | undefined {
  const frame = source.newest;
  return frame && source.isFresh(frame.monotonicMs) ? pictureOf(frame, surface) : undefined;
}

function pictureOf(frame: Frame, surface: Surface): GreyPicture | undefined {
  try {
    return fitTo(surface, decodeGrey(frame));
  } catch {
    // Capture meets the same frame, and counts and logs it.
    return undefined;
  }
}
