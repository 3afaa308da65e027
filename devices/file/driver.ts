import { MAX_RAW_PIXELS } from "#lib/media/raw";
import { FfmpegError } from "#lib/media/video/ffmpeg";
import { fileInput, probeVideo } from "#lib/media/video/probe";
import { UserError } from "#lib/platform/errors";
import { COPIED, encodedAsJpeg, feedGrey, feedJpegs } from "../common/ffmpeg.ts";
import type { Driver } from "../driver.ts";
import type { FileConfig } from "./config.ts";

export const driver: Driver<FileConfig> = {
  async run({ path }, feed) {
    const { signal } = feed;
    const video = await probeVideo(path, signal);
    feed.expectEvery(1000 / video.fps);
    const input = ["-re", "-stream_loop", "-1", "-threads", "1", ...fileInput(path)];
    const isSentRaw = !video.isColour && video.width * video.height <= MAX_RAW_PIXELS;
    try {
      if (video.isJpeg) await feedJpegs(feed, [...input, ...COPIED], { signal });
      else if (isSentRaw) await feedGrey(feed, input, video, { signal });
      else await feedJpegs(feed, [...input, ...encodedAsJpeg([])], { signal });
    } catch (error) {
      if (!(error instanceof FfmpegError)) throw error;
      throw new UserError(`Cannot play ${path}: ${error.message}. Check that the file is whole.`);
    }
    throw new UserError(`${path} cannot be played in a loop. Convert it with ffmpeg, to MKV or MP4.`);
  },
};
