// Makes a recording's MP4 file. H.264 is remuxed. Anything else, and whatever picture settings change, is transcoded.
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { Rotation } from "mediabunny";
import type { Logger } from "pino";
import { adjustedSize, needsAdjusting } from "#lib/media/adjust";
import { runFfmpeg } from "#lib/media/video/ffmpeg";
import { filtersOf } from "#lib/media/video/filters";
import { Adjustments } from "#proto/frame";
import { writeMp4 } from "../footage/mp4.ts";
import type { Recording } from "../footage/recording.ts";
import { type Group, leadingGroups, type Playlist, playlistOf } from "./playlist.ts";
import { encoderOptions, ivfOf, lastFrameMsOf, transcodeToMp4 } from "./transcode.ts";

/** Each part costs ffmpeg a decoder. Past this many, a stream keeps the picture settings that it began with. */
const MAX_PARTS = 8;

export type VideoRequest = { recording: Recording; isOriginal?: boolean };

const adjustmentsOf = ({ key }: Group): Adjustments => Adjustments.create(key.adjustments);
const sizeOf = ({ key }: Group): { width: number; height: number } => key.config ?? { width: 0, height: 0 };

/** An MP4 file can state a rotation itself. */
const rotationOf = (group: Group): Rotation =>
  ([90, 180, 270] as const).find((a) => a === adjustmentsOf(group).rotate) ?? 0;

/** The groups that can go into the file as they are, or undefined if it must be transcoded. */
function remuxable({ recording, isOriginal }: VideoRequest): Group[] | undefined {
  if (!recording.isVideo) return undefined;
  const { groups, stills } = playlistOf(recording);
  const [first] = groups;
  if (!first) return undefined;
  if (isOriginal) return leadingGroups(recording);
  const isPlain = (group: Group): boolean =>
    group.key.stream === first.key.stream &&
    group.key.config?.codec === "h264" &&
    rotationOf(group) === rotationOf(first) &&
    !needsAdjusting(sizeOf(group), { ...adjustmentsOf(group), rotate: undefined });
  return stills.length === 0 && groups.every(isPlain) ? groups : undefined;
}

export const isRemuxed = (request: VideoRequest): boolean => remuxable(request) !== undefined;

/** It may leave other files beside `path`. */
export async function makeVideo(request: VideoRequest, path: string, log: Logger, signal: AbortSignal): Promise<void> {
  const { recording } = request;
  const groups = remuxable(request);
  if (groups?.[0]) {
    const samples = groups.flatMap((group) => group.samples);
    return writeMp4(recording.folder, samples, {
      path,
      signal,
      rotation: rotationOf(groups[0]),
      originMs: groups[0].fromMs,
    });
  }
  if (!recording.isVideo) return transcodeToMp4(recording, recording.playbackFrames(), path, log, signal);
  const playlist = playlistOf(recording);
  if (playlist.groups.length > 0) return convert(recording, playlist, path, log, signal);
  return transcodeToMp4(recording, stillsOf(playlist), path, log, signal);
}

const stillsOf = ({ stills }: Playlist) => stills.map((picture, index) => ({ number: index + 1, picture }));

/** Groups that share a stream and picture settings. */
function partsOf(groups: Group[], minds: "settings" | "stream"): Group[][] {
  const parts = new Map<string, Group[]>();
  for (const group of groups) {
    const name = JSON.stringify([group.key.stream, minds === "settings" && group.key.adjustments]);
    parts.set(name, [...(parts.get(name) ?? []), group]);
  }
  return parts.size > MAX_PARTS ? partsOf(groups, "stream") : [...parts.values()];
}

/** Each part is remuxed to a file of its own. One ffmpeg run decodes them, adjusts them and merges them by time. */
async function convert(
  recording: Recording,
  playlist: Playlist,
  path: string,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const { groups, stills, frames } = playlist;
  const originMs = frames[0]?.offsetMs ?? 0;
  const inputs: { file: string; fromMs: number; filters: string[] }[] = [];
  for (const part of partsOf(groups, "settings")) {
    const [first] = part;
    if (!first) continue;
    const file = `${path}.${inputs.length}.mp4`;
    await writeMp4(
      recording.folder,
      part.flatMap(({ samples }) => samples),
      { path: file, signal },
    );
    inputs.push({
      file,
      fromMs: first.samples[0]?.offsetMs ?? 0,
      filters: filtersOf(sizeOf(first), adjustmentsOf(first)),
    });
  }
  if (stills[0]) {
    const file = `${path}.ivf`;
    await pipeline(ivfOf(recording, stillsOf(playlist), log), createWriteStream(file));
    inputs.push({ file, fromMs: stills[0].offsetMs, filters: [] });
  }

  const largest = groups.find(({ key }) => key.stream === "main") ?? (groups[0] as Group);
  const { width, height } = adjustedSize(sizeOf(largest), adjustmentsOf(largest));
  const fit = `scale=${width + (width % 2)}:${height + (height % 2)}:out_range=tv,setsar=1,format=yuv420p`;
  const chains = inputs.map(({ fromMs, filters }, index) => {
    const place = `settb=1/1000000,setpts=PTS-STARTPTS+${Math.round((fromMs - originMs) * 1000)}`;
    return `[${index}:v]${[place, ...filters, fit].join(",")}[part${index}]`;
  });
  const merge = `${inputs.map((_, index) => `[part${index}]`).join("")}interleave=nb_inputs=${inputs.length}`;
  const options = [
    // Stills differ in size. Rebuilding the filters for each would begin their clocks again.
    ...inputs.flatMap(({ file }) => ["-reinit_filter", "0", "-i", file]),
    ...["-filter_complex", [...chains, merge].join(";")],
    ...encoderOptions(lastFrameMsOf(frames), new Date(frames[0]?.capturedAtMs ?? 0).toISOString(), "superfast"),
    path,
  ];
  await runFfmpeg(options, { signal }).next();
}
