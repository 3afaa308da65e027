// How a journal's video chunks make up a stream: which can be decoded, and when each of their samples is shown. The
// archive makes its MP4 files by these rules, and `vigia verify` checks them by the same ones.
import { TICKS_PER_MS, type VideoEntry, type VideoStream } from "./journal.ts";

/** Each stream's MP4 file, in its recording's folder of a bundle. */
export const VIDEO_FILES: Record<VideoStream, string> = { main: "video.mp4", sub: "sub-stream.mp4" };

/** The camera's clock spaces the frames until it is this far from the site's. */
const MAX_DRIFT_MS = 100;

export type Sample<Chunk extends VideoEntry = VideoEntry> = {
  chunk: Chunk;
  /** Where it begins in its chunk. */
  fromByte: number;
  bytes: number;
  isKeyFrame: boolean;
  /** When it is shown, in the recording's time. */
  offsetMs: number;
  /** UTC, by the site's clock. */
  capturedAtMs: number;
};

export const countSamples = (chunks: VideoEntry[]): number => chunks.reduce((sum, { sizes }) => sum + sizes.length, 0);

export const endMsOf = ({ offsetMs, ticks }: VideoEntry): number =>
  offsetMs + Math.round(Math.max(...ticks) / TICKS_PER_MS);

/** Splits one stream into groups of pictures. A group ends early at a missing chunk, since the rest needs that one. */
export function groupsOf<Chunk extends VideoEntry>(chunks: Chunk[], isPresent: (chunk: Chunk) => boolean): Chunk[][] {
  const groups: Chunk[][] = [];
  let group: Chunk[] | undefined;
  for (const chunk of chunks) {
    if (!isPresent(chunk)) group = undefined;
    else if (chunk.config === undefined) group?.push(chunk);
    else {
      group = [chunk];
      groups.push(group);
    }
  }
  return groups;
}

/** Each group's samples, in decoding order. No group overlaps the one before it, whatever the clocks did. */
export function samplesOf<Chunk extends VideoEntry>(groups: Chunk[][]): Sample<Chunk>[][] {
  let [skewMs, lastMs] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  return groups.map((group) => {
    const samples = group.flatMap((chunk) => {
      const chunkSkewMs = chunk.offsetMs - chunk.pts / TICKS_PER_MS;
      if (chunk.isDiscontinuity || Math.abs(chunkSkewMs - skewMs) > MAX_DRIFT_MS) skewMs = chunkSkewMs;
      const atMs = Date.parse(chunk.at);
      let endByte = 0;
      return chunk.sizes.map((bytes, index): Sample<Chunk> => {
        const laterMs = (chunk.ticks[index] ?? 0) / TICKS_PER_MS;
        endByte += bytes;
        return {
          ...{ chunk, bytes, fromByte: endByte - bytes },
          isKeyFrame: index === 0 && chunk.config !== undefined,
          offsetMs: chunk.pts / TICKS_PER_MS + skewMs + laterMs,
          capturedAtMs: Math.round(atMs + laterMs),
        };
      });
    });
    for (const sample of inPresentationOrder(samples)) {
      sample.offsetMs = Math.max(sample.offsetMs, lastMs + 1);
      lastMs = sample.offsetMs;
    }
    return samples;
  });
}

export const inPresentationOrder = <Timed extends { offsetMs: number }>(samples: Timed[]): Timed[] =>
  samples.toSorted((a, b) => a.offsetMs - b.offsetMs);
