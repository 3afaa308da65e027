import type { Logger } from "pino";
import { jpegForFfmpeg } from "#lib/media/display";
import { MAX_SIDE } from "#lib/media/picture";
import { runFfmpeg } from "#lib/media/video/ffmpeg";
import { UserError } from "#lib/platform/errors";
import { FrameContent } from "#proto/recordings";
import type { PlaybackFrame, Recording } from "../footage/recording.ts";
import { contentsOf } from "./frames.ts";

const MAX_LAST_FRAME_MS = 1000;

// IVF is the simplest container that gives ffmpeg a timestamp for each picture. The time base is a millisecond.
function ivfHeader(): Buffer {
  const header = Buffer.alloc(32);
  header.write("DKIF");
  header.writeUInt16LE(header.length, 6);
  header.write("MJPG", 8);
  header.writeUInt32LE(1000, 16);
  header.writeUInt32LE(1, 20);
  return header;
}

function ivfFrame(jpeg: Uint8Array, atMs: number): Buffer {
  const header = Buffer.alloc(12);
  header.writeUInt32LE(jpeg.length);
  header.writeUInt32LE(atMs, 4);
  return Buffer.concat([header, jpeg]);
}

/** A picture that cannot be shown leaves the one before it on the screen, so all the others keep their times. */
async function* ivfOf(recording: Recording, playbackFrames: PlaybackFrame[], log: Logger): AsyncGenerator<Buffer> {
  yield ivfHeader();
  const originMs = playbackFrames[0]?.picture.offsetMs ?? 0;
  let lastMs = -1;
  for await (const { picture, data } of contentsOf(recording, playbackFrames, FrameContent.JPEG, log)) {
    lastMs = lastMs < 0 ? 0 : Math.max(lastMs + 1, picture.offsetMs - originMs);
    yield ivfFrame(jpegForFfmpeg(data), lastMs);
  }
}

/**
 * Transcodes a recording to H.264 with a variable frame rate, so that each frame is at its true time. The output is
 * deterministic, so a player can resume with a range request.
 */
export async function transcodeToMp4(
  recording: Recording,
  path: string,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const playbackFrames = recording.playbackFrames();
  const [first, last] = [playbackFrames[0]?.picture, playbackFrames.at(-1)?.picture];
  if (!first || !last) throw new UserError("No picture of this recording has arrived yet.", "not-found");
  const meanMs = Math.round((last.offsetMs - first.offsetMs) / (playbackFrames.length - 1)) || MAX_LAST_FRAME_MS;
  const lastFrameMs = Math.min(meanMs, MAX_LAST_FRAME_MS);
  // Previews are smaller than the frames that they stand in for.
  const [frame] = recording.frames;
  const sideOf = (side: "width" | "height"): number =>
    Math.min(Math.max(Number(frame?.adjustments?.[side]) || frame?.[side] || 0, 0), MAX_SIDE);
  const [width, height] = [sideOf("width") || "iw", sideOf("height") || "ih"];
  const options = [
    ["-f", "ivf", "-probesize", "32", "-i", "-"],
    ["-vf", `scale=ceil(${width}/2)*2:ceil(${height}/2)*2:out_range=tv,setsar=1,format=yuv420p`],
    ["-fps_mode", "passthrough", "-enc_time_base", "1:1000", "-video_track_timescale", "1000"],
    ["-c:v", "libx264", "-preset", "veryfast", "-crf", "20", "-bf", "0", "-threads", "1"],
    // The rate only picks the H.264 level, which a guess from the time base would set too high for some players.
    ["-x264-params", `fps=1000/${lastFrameMs}`, "-force_key_frames", "expr:gte(t,n_forced*2)"],
    ["-bsf:v", `setts=duration=${lastFrameMs}`, "-fflags", "+bitexact", "-movflags", "+faststart"],
    ["-metadata", `creation_time=${first.at}`, "-f", "mp4", path],
  ];
  // ffmpeg writes only to the file, so the first read of its output waits for it to exit.
  await runFfmpeg(options.flat(), { input: ivfOf(recording, playbackFrames, log), signal }).next();
}
