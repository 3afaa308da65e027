import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { splitInto } from "../common/jpeg-feed.ts";
import { pullFrames } from "../common/pull.ts";
import type { Driver, Feed } from "../driver.ts";
import { CameraClient } from "./client.ts";
import type { MjpegConfig } from "./config.ts";
import { CameraError } from "./faults.ts";

/** How often a camera that gives one JPEG per request is asked, unless `fps` says otherwise. */
const REQUESTS_PER_SECOND = 5;
/** After this many failures in a row the camera is down rather than busy, and is asked once a second. */
const MAX_QUICK_RETRIES = 10;
const SLOW_RETRY_MS = 1000;
/** A camera that has just sent pictures may refuse the password this many times before that is a fault. */
const MAX_REFUSALS = 2;
/** A stream that sends bytes for this long without a picture is reported as a fault. */
const NO_JPEG_MS = 2000;

/** One loop serves both kinds of camera: a snapshot is a stream that ends after one picture. */
export const driver: Driver<MjpegConfig> = {
  run(config, feed) {
    const client = new CameraClient(config, feed.signal);
    let failures = 0;
    let hasWorked = false;
    const onPicture = (): void => {
      failures = 0;
      hasWorked = true;
    };
    return pullFrames(feed, REQUESTS_PER_SECOND, async () => {
      const askedAtMs = monotonicMs();
      try {
        await readPictures(client, feed, onPicture);
      } catch (error) {
        failures++;
        if (!(error instanceof CameraError && (error.isTransient || (hasWorked && failures <= MAX_REFUSALS))))
          throw error;
        // A lone failure costs one picture, and is no fault of the camera yet.
        if (hasWorked && failures <= MAX_QUICK_RETRIES) feed.drop("request-failed", error.message);
        if (!hasWorked || failures > 1) feed.reportFault(error.message);
        const retryMs =
          failures > MAX_QUICK_RETRIES ? SLOW_RETRY_MS : 1000 / Math.max(REQUESTS_PER_SECOND, feed.controls().fps ?? 0);
        await pause(Math.max(0, askedAtMs + retryMs - monotonicMs()), feed.signal);
      }
    });
  },
};

/** Resolves when the answer has ended, and held a picture. */
async function readPictures(client: CameraClient, feed: Feed, onPicture: () => void): Promise<void> {
  const noJpeg = (what: string, advice: string): CameraError =>
    new CameraError(client.host, `sent ${what}. ${advice}`, { isTransient: true });
  const lookUp = "Look up its MJPEG or snapshot URL.";
  let firstByteAtMs: number | undefined;
  let lossCause: string | undefined;
  const reader = {
    pictures: 0,
    push(bytes: Buffer): void {
      splitter.push(bytes);
      firstByteAtMs ??= monotonicMs();
      if (reader.pictures > 0 || monotonicMs() - firstByteAtMs < NO_JPEG_MS) return;
      feed.reportFault(lossCause ?? noJpeg("a stream with no JPEG in it", lookUp).message, { isQuiet: true });
    },
  };
  const splitter = splitInto({
    drop: (reason, cause) => {
      lossCause = cause;
      feed.drop(reason, cause);
    },
    emit: (frame) => {
      reader.pictures++;
      onPicture();
      feed.emit(frame);
    },
  });
  const { headers } = await client.read(reader);
  splitter.end();
  if (reader.pictures > 0) return;
  if (lossCause) throw noJpeg("no usable JPEG", lossCause);
  if (firstByteAtMs === undefined) throw noJpeg("an empty answer", "Check how many watch it, and the URL.");
  const type = /^[\w.+/-]{1,60}/.exec(headers.get("content-type")?.[0] ?? "")?.[0] ?? "something";
  throw noJpeg(`${type} with no usable JPEG`, lookUp);
}
