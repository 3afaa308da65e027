import { readJpegHeader } from "#lib/media/jpeg/header";
import { messageOf, UserError } from "#lib/platform/errors";
import { Codec } from "#proto/frame";
import type { Feed } from "../driver.ts";
import { JpegSplitter, MAX_JPEG_BYTES } from "./jpeg-splitter.ts";

const MAX_LOSSES_IN_A_ROW = 50;

const CAUSES = {
  cut: "A JPEG ended before its picture began.",
  "too-large": `A JPEG had not ended after ${MAX_JPEG_BYTES / 2 ** 20} MB. Lower the camera's size or quality.`,
};

/** Turns a stream of JPEGs into frames. Its `push` throws after too many unusable frames in a row. */
export function splitInto(feed: Pick<Feed, "emit" | "drop">): JpegSplitter {
  let lossesInARow = 0;
  const lose = (reason: string, cause: string): void => {
    feed.drop(reason, cause);
    if (++lossesInARow >= MAX_LOSSES_IN_A_ROW) throw new UserError(`No frame is usable. ${cause}`, "unavailable");
  };
  return new JpegSplitter({
    onLoss: (reason) => lose(reason, CAUSES[reason]),
    onJpeg: (data) => {
      try {
        const { width, height } = readJpegHeader(data);
        feed.emit({ codec: Codec.JPEG, width, height, data });
        lossesInARow = 0;
      } catch (error) {
        lose("malformed", messageOf(error));
      }
    },
  });
}
