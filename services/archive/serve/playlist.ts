// Chooses what a recording of H.264 or H.265 plays: the main stream where it is here, and else the next best thing.
import type { StillEntry, VideoEntry, VideoStream } from "#lib/evidence/journal";
import { groupsOf, inPresentationOrder, type Sample, samplesOf } from "#lib/evidence/video";
import { MIN_GAP_MS, type Recording } from "../footage/recording.ts";

/** The main stream of a recording that goes on is always a commit or two behind. That alone does not set it aside. */
const MAX_LAG_MS = 1500;

/** A group of pictures in decoding order. `key` is its first chunk. */
export type Group = { key: VideoEntry; samples: Sample[]; fromMs: number; toMs: number };

export type PlaylistFrame = { offsetMs: number; capturedAtMs: number; isPreview: boolean } & (
  | { group: Group; sample: Sample }
  | { still: StillEntry }
);

/** `groups` and `stills` do not overlap. `frames` has all of both, in the order in which they are shown. */
export type Playlist = { groups: Group[]; stills: StillEntry[]; frames: PlaylistFrame[] };

const playlists = new WeakMap<Recording, { revision: number; playlist: Playlist }>();

function groupOf(key: VideoEntry, samples: Sample[]): Group {
  const times = samples.map(({ offsetMs }) => offsetMs);
  return { key, samples, fromMs: times.reduce((a, b) => Math.min(a, b)), toMs: times.reduce((a, b) => Math.max(a, b)) };
}

/** In an open group, the frames shown before the key frame need the group before it. */
const closed = ({ key, samples }: Group): Group =>
  groupOf(
    key,
    samples.filter(({ offsetMs }) => offsetMs >= (samples[0]?.offsetMs ?? 0)),
  );

export function keptGroups({ chunks, isKept }: Recording, stream: VideoStream): Group[] {
  return samplesOf(groupsOf(chunks[stream], isKept)).flatMap((samples, index) => {
    const key = samples[0]?.chunk;
    if (!key) return [];
    return index === 0 || key.isDiscontinuity ? closed(groupOf(key, samples)) : groupOf(key, samples);
  });
}

const spanMs = (groups: Group[]): number => groups.reduce((sum, { fromMs, toMs }) => sum + toMs - fromMs, 0);

/** The one stream that stands for the recording: the sub-stream until the main stream has arrived. */
export function leadingGroups(recording: Recording): Group[] {
  const [main, sub] = [keptGroups(recording, "main"), keptGroups(recording, "sub")];
  if (main.length === 0) return sub;
  const lagMs = (sub.at(-1)?.toMs ?? 0) - (main.at(-1)?.toMs ?? 0);
  const isArriving = !recording.chunks.main.every(recording.isKept) && (recording.end || lagMs > MAX_LAG_MS);
  return isArriving && spanMs(sub) > spanMs(main) - MIN_GAP_MS && sub.length > 0 ? sub : main;
}

/** The spans of the recording's time, longer than `MIN_GAP_MS`, that the groups leave empty. Both ends are outside. */
function gapsIn(groups: Group[], endMs: number): [number, number][] {
  const edges = [-1, ...groups.flatMap(({ fromMs, toMs }) => [fromMs, toMs]), endMs + 1];
  return edges.flatMap((fromMs, at): [number, number][] => {
    const toMs = edges[at + 1] ?? fromMs;
    return at % 2 === 0 && toMs - fromMs > MIN_GAP_MS ? [[fromMs, toMs]] : [];
  });
}

/** The groups that begin in a gap, each cut off where it ends. */
function within(groups: Group[], [afterMs, beforeMs]: [number, number]): Group[] {
  const begun = groups.filter(({ fromMs, samples }) => fromMs > afterMs && (samples[0]?.offsetMs ?? 0) < beforeMs);
  return begun.map((group, index) => {
    const cut = group.samples.findIndex(({ offsetMs }) => offsetMs >= beforeMs);
    const fitting = cut < 0 ? group : groupOf(group.key, group.samples.slice(0, cut));
    return index === 0 ? closed(fitting) : fitting;
  });
}

function build(recording: Recording): Playlist {
  const { pictures, isKept, chunks } = recording;
  const leading = leadingGroups(recording);
  const others = leading[0]?.key.stream === "main" ? keptGroups(recording, "sub") : [];
  const filling = gapsIn(leading, others.at(-1)?.toMs ?? 0).flatMap((gap) => within(others, gap));
  const groups = [...leading, ...filling].sort((a, b) => a.fromMs - b.fromMs);

  const isArriving = !chunks.main.every(isKept);
  const kept = pictures.flatMap((picture) => (picture.type !== "video" && isKept(picture) ? picture : []));
  const candidates = inPresentationOrder([...new Map(kept.map((still) => [still.offsetMs, still])).values()]);
  // Stills force a conversion, so they are not mixed into a sub-stream's clip.
  const gaps = isArriving && leading[0]?.key.stream === "main" ? gapsIn(groups, candidates.at(-1)?.offsetMs ?? 0) : [];
  const stills = candidates.filter(
    ({ offsetMs }) =>
      groups.length === 0 || gaps.some(([afterMs, beforeMs]) => offsetMs > afterMs && offsetMs < beforeMs),
  );

  const frames = [
    ...groups.flatMap((group) =>
      group.samples.map((sample): PlaylistFrame => {
        const { offsetMs, capturedAtMs } = sample;
        return { offsetMs, capturedAtMs, group, sample, isPreview: isArriving && group.key.stream === "sub" };
      }),
    ),
    ...stills.map((still) => ({
      still,
      offsetMs: still.offsetMs,
      capturedAtMs: Date.parse(still.at),
      isPreview: true,
    })),
  ];
  return { groups, stills, frames: inPresentationOrder(frames) };
}

export function playlistOf(recording: Recording): Playlist {
  const cached = playlists.get(recording);
  if (cached?.revision === recording.revision) return cached.playlist;
  const playlist = build(recording);
  playlists.set(recording, { revision: recording.revision, playlist });
  return playlist;
}
