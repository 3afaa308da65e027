// What the player plays, and what it plays next. Pure.
import type { Recording } from "../api/types.ts";

/** One revision of a recording, and the time in it to play from; its start, unless given. */
export type Cue = { recording: Recording; atMs?: number };

/** Each revision costs the archive an encoding, so the player does not chase the end of one that is growing. */
const MIN_GROWTH_MS = 3000;

/** `recordings` are oldest first, as they are now. */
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
