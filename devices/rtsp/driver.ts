import { text } from "node:stream/consumers";
import { FfmpegError, runFfmpeg } from "#lib/media/video/ffmpeg";
import { UserError } from "#lib/platform/errors";
import { COPIED, encodedAsJpeg, feedJpegs, filtersFor, SIZE_GUARD } from "../common/ffmpeg/output.ts";
import { restartOnChange } from "../common/ffmpeg/restart.ts";
import type { Driver, Feed } from "../driver.ts";
import { explainFault } from "./faults.ts";
import { PLAYLIST_INPUT, playlistFor } from "./input.ts";

export const driver: Driver<"rtsp"> = {
  // Nothing can be decoded before a key frame, and thrifty cameras send few.
  firstFrameMs: 30_000,

  async run(wiring, feed) {
    const { host } = new URL(wiring.url);
    try {
      await play([playlistFor(wiring)], feed);
    } catch (error) {
      throw error instanceof FfmpegError ? new UserError(explainFault(host, error.stderrLines)) : error;
    }
    throw new UserError(`The camera at ${host} stopped sending. Check its power and network.`);
  },
};

async function play(input: string[], feed: Feed): Promise<void> {
  const question = ["-select_streams", "V:0", "-show_entries", "stream=codec_name", "-of", "csv=p=0"];
  const probe = runFfmpeg([...question, ...SIZE_GUARD, ...PLAYLIST_INPUT], {
    program: "ffprobe",
    input,
    signal: feed.signal,
  });
  if ((await text(probe)).startsWith("mjpeg")) {
    return feedJpegs(feed, [...SIZE_GUARD, ...PLAYLIST_INPUT, ...COPIED], { input, signal: feed.signal });
  }
  // Decoding several frames at once would hold each back by as many.
  const decoding = [...SIZE_GUARD, "-thread_type", "slice", ...PLAYLIST_INPUT];
  await restartOnChange(feed, (controls, signal) =>
    feedJpegs(feed, [...decoding, ...encodedAsJpeg(filtersFor(controls))], { input, signal }),
  );
}
