import type { IncomingMessage } from "node:http";
import { UserError } from "#lib/errors";
import { monotonicMs } from "#lib/time/clock";
import type { Driver, Feed } from "../driver.ts";
import { splitInto } from "../jpeg-feed.ts";
import { pullFrames } from "../pull.ts";
import { CameraClient } from "./client.ts";

/** How often a camera that gives one JPEG per request is asked, unless `fps` says otherwise. */
const REQUESTS_PER_SECOND = 5;
/** 40 MB a second, several times a 4K stream. A runaway sender is held to it, for the other cameras' sake. */
const RATION = { bytes: 4 * 2 ** 20, ms: 100 };

/** One loop serves both kinds of camera: a snapshot is a stream that ends after one picture. */
export const driver: Driver<"mjpeg"> = {
  async run(wiring, feed) {
    const client = new CameraClient(wiring);
    try {
      await pullFrames(feed, REQUESTS_PER_SECOND, async () =>
        readPictures(await client.open(feed.signal), client.host, feed),
      );
    } finally {
      client.close();
    }
  },
};

/** Resolves when the answer has ended in good order, and held a picture. */
async function readPictures(response: IncomingMessage, host: string, feed: Feed): Promise<void> {
  let pictures = 0;
  const splitter = splitInto({
    drop: feed.drop,
    emit: (frame) => {
      pictures++;
      feed.emit(frame);
    },
  });
  const ration = rationer(response);
  await new Promise((resolve, reject) => {
    response.on("data", (chunk: Buffer) => {
      try {
        splitter.push(chunk);
        ration(chunk.length);
      } catch (error) {
        reject(error);
        response.destroy();
      }
    });
    response.on("end", resolve).on("error", () => {
      reject(new UserError(`The camera at ${host} broke off the connection. Check its power and network.`));
    });
  });
  splitter.end();
  if (pictures > 0) return;
  const type = response.headers["content-type"]?.split(";")[0] ?? "something";
  throw new UserError(`The camera at ${host} sent ${type} with no usable JPEG. Look up its MJPEG or snapshot URL.`);
}

function rationer(response: IncomingMessage): (sizeBytes: number) => void {
  let takenBytes = 0;
  let sinceMs = monotonicMs();
  return (sizeBytes) => {
    takenBytes += sizeBytes;
    if (takenBytes < RATION.bytes) return;
    const waitMs = Math.max(0, sinceMs + RATION.ms - monotonicMs());
    takenBytes = 0;
    sinceMs = monotonicMs() + waitMs;
    if (waitMs === 0) return;
    response.pause();
    setTimeout(() => response.resume(), waitMs);
  };
}
