import type { Logger } from "pino";
import { isSideways } from "#lib/media/adjust";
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
export async function* ivfOf(
  recording: Recording,
  playbackFrames: PlaybackFrame[],
  log: Logger,
): AsyncGenerator<Buffer> {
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
  playbackFrames: PlaybackFrame[],
  path: string,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const first = playbackFrames[0]?.picture;
  if (!first) throw new UserError("No picture of this recording has arrived yet.", "not-found");
  // Previews are smaller than the frames that they stand in for.
  const [frame] = recording.frames;
  const sideOf = (side: "width" | "height"): number =>
    Math.min(Math.max(Number(frame?.adjustments?.[side]) || frame?.[side] || 0, 0), MAX_SIDE);
  const size = { width: sideOf("width"), height: sideOf("height") };
  const turned = isSideways(Number(frame?.adjustments?.rotate)) ? { width: size.height, height: size.width } : size;
  const [width, height] = [turned.width || "iw", turned.height || "ih"];
  const options = [
    ["-f", "ivf", "-probesize", "32", "-i", "-"],
    ["-vf", `scale=ceil(${width}/2)*2:ceil(${height}/2)*2:out_range=tv,setsar=1,format=yuv420p`],
    encoderOptions(lastFrameMsOf(playbackFrames.map(({ picture }) => picture)), first.at, "veryfast"),
    [path],
  ];
  // ffmpeg writes only to the file, so the first read of its output waits for it to exit.
  await runFfmpeg(options.flat(), { input: ivfOf(recording, playbackFrames, log), signal }).next();
}

/** The last frame is shown for as long as the others are on average. */
export function lastFrameMsOf(frames: { offsetMs: number }[]): number {
  const meanMs = Math.round(((frames.at(-1)?.offsetMs ?? 0) - (frames[0]?.offsetMs ?? 0)) / (frames.length - 1));
  return Math.min(meanMs || MAX_LAST_FRAME_MS, MAX_LAST_FRAME_MS);
}

export function encoderOptions(lastFrameMs: number, createdAt: string, preset: string): string[] {
  return [
    ["-fps_mode", "passthrough", "-enc_time_base", "1:1000", "-video_track_timescale", "1000"],
    ["-c:v", "libx264", "-preset", preset, "-crf", "20", "-bf", "0", "-threads", "1"],
    // The rate only picks the H.264 level, which a guess from the time base would set too high for some players.
    ["-x264-params", `fps=1000/${lastFrameMs}`, "-force_key_frames", "expr:gte(t,n_forced*2)"],
    ["-bsf:v", `setts=duration=${lastFrameMs}`, "-fflags", "+bitexact", "-movflags", "+faststart"],
    ["-metadata", `creation_time=${createdAt}`, "-f", "mp4"],
  ].flat();
}
