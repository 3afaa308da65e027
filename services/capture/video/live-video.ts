// Serves live view the camera's own stream, straight from the pre-roll.
import { needsAdjusting } from "#lib/media/adjust";
import type { Frame } from "#proto/frame";
import type { LiveStreamInfo, LiveVideoReply, LiveVideoRequest } from "#proto/live";
import type { BufferedFrame, StreamName } from "./gop-buffer.ts";

const MAX_REPLY_BYTES = 2 ** 20;
/** A stream's rate is not known from less than this. */
const MIN_SPAN_MS = 1000;
/** A stream that is further behind the other than this has stopped. */
const MAX_SILENCE_MS = 3000;

const lastMsOf = (entries: BufferedFrame[]): number => entries.at(-1)?.frame.monotonicMs ?? Number.NEGATIVE_INFINITY;

function describe(entries: BufferedFrame[], newestMs: number): LiveStreamInfo[] {
  const [first, last] = [entries[0]?.frame, entries.at(-1)?.frame];
  if (!first || !last || needsAdjusting(last, last.adjustments)) return [];
  const spanMs = last.monotonicMs - first.monotonicMs;
  if (spanMs < MIN_SPAN_MS || newestMs - last.monotonicMs > MAX_SILENCE_MS) return [];
  const sizes = entries.map(({ frame }) => frame.data.length);
  return [
    {
      isSubstream: last.sample?.isSubstream ?? false,
      codec: last.codec,
      bytesPerSecond: Math.round((1000 * sizes.reduce((sum, bytes) => sum + bytes)) / spanMs),
      largestFrameBytes: sizes.reduce((largest, bytes) => Math.max(largest, bytes)),
      frameIntervalMs: spanMs / (entries.length - 1),
    },
  ];
}

export function answerLiveVideoRequest(
  buffers: Record<StreamName, { entries: BufferedFrame[] }>,
  { isSubstream, afterPosition, maxBytes }: LiveVideoRequest,
): LiveVideoReply {
  const [main, sub] = [buffers.main.entries, buffers.sub.entries];
  const newestMs = Math.max(lastMsOf(main), lastMsOf(sub));
  const entries = isSubstream ? sub : main;
  const start = afterPosition
    ? entries.findIndex(({ position }) => position > afterPosition)
    : entries.findLastIndex(({ frame }) => frame.sample?.isKeyFrame);
  const frames: Frame[] = [];
  let [position, leftBytes] = [afterPosition, Math.min(maxBytes, MAX_REPLY_BYTES)];
  for (const entry of start < 0 || maxBytes === 0 ? [] : entries.slice(start)) {
    leftBytes -= entry.frame.data.length;
    if (leftBytes < 0 && frames.length > 0) break;
    // The pre-roll uses its memory again.
    frames.push({ ...entry.frame, data: Buffer.from(entry.frame.data) });
    position = entry.position;
  }
  const behindMs = Math.max(
    0,
    Math.round(lastMsOf(entries) - (frames.at(-1)?.monotonicMs ?? Number.POSITIVE_INFINITY)),
  );
  return { streams: [main, sub].flatMap((each) => describe(each, newestMs)), frames, position, behindMs };
}
