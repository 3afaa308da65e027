// Pure functions that choose what the player plays, and what it plays next.
import type { Recording } from "../api/types.ts";

/** A cue point: one revision of a recording, and the time to play from. Without a time it plays from the start. */
export type Cue = { recording: Recording; atMs?: number };

/** Each revision costs the archive a transcode, so the player does not chase the end of a recording that is growing. */
const MIN_GROWTH_MS = 3000;

/** Chooses what plays after `played`. `recordings` are the latest revisions, oldest first. */
export function cueAfter(played: Recording, recordings: Recording[], loops: boolean): Cue | undefined {
  const now = recordings.find(({ id }) => id === played.id);
  if (now && now.durationMs - played.durationMs >= MIN_GROWTH_MS) {
    return { recording: now, atMs: Date.parse(played.endedAt) };
  }
  const recording = recordings.find(({ startedAt }) => startedAt > played.startedAt) ?? (loops && recordings[0]);
  return recording ? { recording } : undefined;
}

/** The recording that holds a time, or else the one nearest to it. */
export function cueAt(atMs: number, recordings: Recording[]): Cue | undefined {
  const distanceMs = ({ startedAt, endedAt }: Recording): number =>
    Math.max(0, Date.parse(startedAt) - atMs, atMs - Date.parse(endedAt));
  const recording = recordings.toReversed().sort((a, b) => distanceMs(a) - distanceMs(b))[0];
  return recording && (distanceMs(recording) === 0 ? { recording, atMs } : { recording });
}
