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
/** Decoding holds up every camera, so a display rests this many times as long as its last picture took. */
const REST_FACTOR = 10;

/** Keeps a camera on a screen, which is blank while the camera is lost: an old picture must not pass for a live one. */
export function showLive(screen: Screen, source: CameraSource): Stop {
  const { surface } = screen;
  let shownMs = -Infinity;
  let restUntilMs = -Infinity;
  let isBlank = true;

  const watch = (frame: Frame): void => {
    const startedMs = monotonicMs();
    if (startedMs < restUntilMs) return;
    const picture = pictureOf(frame, surface);
    restUntilMs = startedMs + Math.max(MIN_INTERVAL_MS, Math.min(1000, REST_FACTOR * (monotonicMs() - startedMs)));
    if (!picture) return;
    [shownMs, isBlank] = [startedMs, false];
    screen.advance(picture);
  };
  const tick = (): void => {
    source.wishes.demand(DEMAND_MS);
    if (isBlank || source.isFresh(shownMs)) return;
    isBlank = true;
    screen.show(blankOn(surface));
  };

  const first = latestOf(source, surface);
  if (first) [shownMs, isBlank] = [monotonicMs(), false];
  screen.show(first ?? blankOn(surface));
  tick();
  source.watchers.add(watch);
  const stopTicking = every(TICK_MS, tick);
  return () => {
    source.watchers.delete(watch);
    return stopTicking();
  };
}

/** Nothing, if the camera is lost. */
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
