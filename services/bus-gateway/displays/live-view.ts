import { blankOn, type Screen, type Surface } from "#devices/screen";
import { picture as pictureOfCamera } from "#lib/contracts/subjects/devices";
import { decodeGrey } from "#lib/media/decode";
import type { GreyPicture } from "#lib/media/picture";
import { every, type Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { PictureFormat, PictureRequest } from "#proto/capture";
import type { Frame } from "#proto/frame";
import type { CameraSource } from "../cameras/source.ts";
import { fitTo } from "./compose.ts";

const TICK_MS = 1000;
const DEMAND_MS = 5000;
const MIN_INTERVAL_MS = 100;
const DECODED_INTERVAL_MS = 250;
/** A request this small gets the picture that capture has decoded already, for the detector. */
const SMALL_PICTURE_BYTES = 48_000;
/** Decoding blocks every camera, so a display waits this many times as long as its last picture took. */
const THROTTLE_FACTOR = 10;

/** Keeps a camera on a screen, which is blank while the camera is lost: an old picture must not pass for a live one. */
export function showLive(screen: Screen, source: CameraSource): Stop {
  const { surface } = screen;
  let shownMs = -Infinity;
  let throttledUntilMs = -Infinity;
  let isBlank = true;
  let isStopped = false;

  const showDecoded = async (startedMs: number): Promise<void> => {
    throttledUntilMs = Infinity;
    const picture = await decodedByCapture(source, surface);
    throttledUntilMs = startedMs + DECODED_INTERVAL_MS;
    if (!picture || isStopped) return;
    [shownMs, isBlank] = [startedMs, false];
    screen.advance(picture);
  };
  const onFrame = (frame: Frame): void => {
    const startedMs = monotonicMs();
    if (startedMs < throttledUntilMs) return;
    if (frame.sample) return void showDecoded(startedMs);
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

  const first = newestPicture(source, surface);
  if (first) [shownMs, isBlank] = [monotonicMs(), false];
  screen.show(first ?? blankOn(surface));
  tick();
  source.frameListeners.add(onFrame);
  const stopTicking = every(TICK_MS, tick);
  return () => {
    isStopped = true;
    source.frameListeners.delete(onFrame);
    return stopTicking();
  };
}

/** The camera's newest picture, or undefined during a video loss. */
export async function latestOf(source: CameraSource, surface: Surface): Promise<GreyPicture | undefined> {
  return source.newest?.sample ? decodedByCapture(source, surface) : newestPicture(source, surface);
}

/** Only capture decodes H.264 and H.265. */
async function decodedByCapture(source: CameraSource, surface: Surface): Promise<GreyPicture | undefined> {
  const { bus, address } = source.camera;
  try {
    const request = PictureRequest.create({ format: PictureFormat.PGM, maxBytes: SMALL_PICTURE_BYTES });
    const { width, height, data } = await bus.request(pictureOfCamera, address, request);
    return fitTo(surface, { width, height, pixels: data.subarray(-width * height) });
  } catch {
    // Capture has no live picture, and reports why.
    return undefined;
  }
}

function newestPicture(source: CameraSource, surface: Surface): GreyPicture | undefined {
  const frame = source.newest;
  return frame && !frame.sample && source.isFresh(frame.monotonicMs) ? pictureOf(frame, surface) : undefined;
}

function pictureOf(frame: Frame, surface: Surface): GreyPicture | undefined {
  try {
    return fitTo(surface, decodeGrey(frame));
  } catch {
    // Capture meets the same frame, and counts and logs it.
    return undefined;
  }
}
