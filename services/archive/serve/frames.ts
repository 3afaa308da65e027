import type { Logger } from "pino";
import { displayableJpeg } from "#lib/media/display";
import { messageOf } from "#lib/platform/errors";
import { Target } from "#proto/detection";
import { FrameContent, type RecordedFrame, type StreamFramesRequest } from "#proto/recordings";
import { pictureOf } from "../footage/frame-file.ts";
import { pictureReader } from "../footage/read.ts";
import type { PlaybackFrame, Recording } from "../footage/recording.ts";
import { type ListedFrame, videoFramesOf } from "./video-frames.ts";

const BYTES_PER_MESSAGE = 64_000;
const BYTES_PER_BARE_FRAME = 100;

/** A picture that is damaged, or does not decode, is logged and left out. */
export async function* contentsOf(
  { id, folder }: Recording,
  playbackFrames: PlaybackFrame[],
  content: FrameContent,
  log: Logger,
): AsyncGenerator<PlaybackFrame & { data: Uint8Array }> {
  const read = pictureReader(folder);
  for (const { number, picture } of playbackFrames) {
    try {
      const bytes = content === FrameContent.NONE ? new Uint8Array() : await read(picture);
      if (!bytes) throw new Error("it is not what was signed");
      const data = content === FrameContent.JPEG ? displayableJpeg(pictureOf(picture, bytes)).data : bytes;
      yield { number, picture, data };
    } catch (error) {
      log.warn(`Recording ${id}: skipped ${picture.file}: ${messageOf(error)}`);
    }
  }
}

async function* stillFramesOf(
  recording: Recording,
  { content, first, last }: { content: FrameContent; first: number; last: number },
  log: Logger,
): AsyncGenerator<ListedFrame> {
  const playbackFrames = recording.playbackFrames();
  const originMs = playbackFrames[0]?.picture.offsetMs ?? 0;
  const wanted = playbackFrames.filter(({ number }) => number >= first && number <= last);
  for await (const { number, picture, data } of contentsOf(recording, wanted, content, log)) {
    const { at, offsetMs, type, file } = picture;
    const times = { capturedAtMs: Date.parse(at), videoMs: offsetMs - originMs };
    yield { number, ...times, isPreview: type !== "frame", targets: recording.targets.get(offsetMs) ?? [], file, data };
  }
}

export async function* streamFrames(
  recording: Recording,
  { content, first = 1, last = Number.POSITIVE_INFINITY }: StreamFramesRequest,
  log: Logger,
): AsyncGenerator<{ frames: RecordedFrame[] }> {
  let frames: RecordedFrame[] = [];
  let bytes = 0;
  const framesOf = recording.isVideo ? videoFramesOf : stillFramesOf;
  for await (const frame of framesOf(recording, { content, first, last }, log)) {
    const targets = frame.targets.map(({ box: [x, y, width, height], ...target }) =>
      Target.create({ ...target, box: { x, y, width, height } }),
    );
    frames.push({ ...frame, targets });
    bytes += frame.data.length + BYTES_PER_BARE_FRAME;
    if (bytes < BYTES_PER_MESSAGE) continue;
    yield { frames };
    [frames, bytes] = [[], 0];
  }
  if (frames.length > 0) yield { frames };
}
