// The frames of a recording of H.264 or H.265, one by one.
import type { Logger } from "pino";
import type { TargetEntry } from "#lib/evidence/journal";
import { displayableJpeg } from "#lib/media/display";
import { frameToAnnexB, isVideoCodec } from "#lib/media/h26x";
import { decodeLastFrame } from "#lib/media/video/decoder";
import { messageOf } from "#lib/platform/errors";
import type { Frame } from "#proto/frame";
import { FrameContent } from "#proto/recordings";
import { readSamples } from "../footage/mp4.ts";
import { readPicture } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { frameOf } from "../footage/video-frames.ts";
import { KeyedMutex } from "../keyed-mutex.ts";
import { type PlaylistFrame, playlistOf } from "./playlist.ts";

const DECODE_TIMEOUT_MS = 30_000;
/** Sightings up to this far apart are one track. Beyond its ends, the outlines last only a moment. */
const MAX_SIGHTING_GAP_MS = 1200;
const TRACK_MARGIN_MS = 150;
/** One ffmpeg at a time, however many frames are asked for. */
const decoding = new KeyedMutex();

export type ListedFrame = {
  number: number;
  capturedAtMs: number;
  videoMs: number;
  isPreview: boolean;
  targets: TargetEntry[];
  file: string;
  data: Uint8Array;
};

/** The detector sees only some frames, so each frame takes the targets of the nearest one that it saw. */
function targetsFinder({ targets }: Recording): (offsetMs: number) => TargetEntry[] {
  const times = [...targets.keys()].sort((a, b) => a - b);
  let at = 0;
  // The frames are asked for in order.
  return (offsetMs) => {
    const distanceMs = (index: number): number => Math.abs((times[index] ?? Number.POSITIVE_INFINITY) - offsetMs);
    while (distanceMs(at + 1) < distanceMs(at)) at++;
    const other = offsetMs < (times[at] ?? 0) ? at - 1 : at + 1;
    const isTracked = distanceMs(at) <= TRACK_MARGIN_MS || distanceMs(at) + distanceMs(other) <= MAX_SIGHTING_GAP_MS;
    return (isTracked && targets.get(times[at] ?? -1)) || [];
  };
}

async function contentOf(
  recording: Recording,
  listed: PlaylistFrame,
  isJpeg: boolean,
): Promise<Uint8Array | undefined> {
  if ("still" in listed) return readPicture(recording.folder, listed.still);
  const { group, sample } = listed;
  const { groups } = playlistOf(recording);
  // In an open group, a frame that is shown before the key frame needs the group before it.
  const isLeading = isJpeg && sample.offsetMs < (group.samples[0]?.offsetMs ?? 0);
  const earlier = (isLeading && groups[groups.indexOf(group) - 1]?.samples) || [];
  const needed = isJpeg ? [...earlier, ...group.samples.slice(0, group.samples.indexOf(sample) + 1)] : [sample];
  const frames: Frame[] = [];
  for await (const [each, data] of readSamples(recording.folder, needed)) frames.push(frameOf(each, data, group.key));
  const last = frames.at(-1);
  if (!last || frames.length < needed.length || !isVideoCodec(last.codec)) return undefined;
  if (!isJpeg) return frameToAnnexB(last.codec, last.data, last.sample?.config);
  const decode = (): Promise<Frame> => decodeLastFrame(frames, AbortSignal.timeout(DECODE_TIMEOUT_MS));
  return displayableJpeg(await decoding.runExclusive("ffmpeg", decode)).data;
}

/** A frame that is damaged, or does not decode, is logged and left out. */
export async function* videoFramesOf(
  recording: Recording,
  { content, first, last }: { content: FrameContent; first: number; last: number },
  log: Logger,
): AsyncGenerator<ListedFrame> {
  const { frames } = playlistOf(recording);
  const originMs = frames[0]?.offsetMs ?? 0;
  const targetsAt = targetsFinder(recording);
  for (const [index, frame] of frames.entries()) {
    const number = index + 1;
    if (number < first || number > last) continue;
    const { offsetMs, capturedAtMs, isPreview } = frame;
    const file = "still" in frame ? frame.still.file : `${number}.${frame.group.key.config?.codec}`;
    try {
      const data =
        content === FrameContent.NONE
          ? new Uint8Array()
          : await contentOf(recording, frame, content === FrameContent.JPEG);
      if (!data) throw new Error("it is not what was signed");
      yield {
        number,
        capturedAtMs,
        isPreview,
        file,
        data,
        videoMs: Math.round(offsetMs - originMs),
        targets: targetsAt(offsetMs),
      };
    } catch (error) {
      log.warn(`Recording ${recording.id}: skipped frame ${number}: ${messageOf(error)}`);
    }
  }
}
