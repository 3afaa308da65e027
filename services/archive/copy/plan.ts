// What crosses the link next. Whenever the line is cut, the centre should hold the best that could have been sent.
import type { Cause } from "#lib/evidence/journal";
import type { Picture, Recording } from "../footage/recording.ts";

/** Most urgent first. The index stores these numbers. */
export const Stage = { KeyPicture: 0, Thinned: 1, Rest: 2, Continuous: 3, Done: 4 } as const;
export type Stage = (typeof Stage)[keyof typeof Stage];

/** One a second, with its journal, fits 64 kbit/s. */
export const PREVIEW_BYTES = 5000;
export const THINNED_INTERVAL_MS = 900;

export const firstStage = (cause: Cause): Stage => (cause === "continuous" ? Stage.Continuous : Stage.KeyPicture);

/** What the centre has, and what it has a part of. Pictures go by their offsets. */
export type Progress = {
  journalBytes: number;
  isSettled: (offset: number) => boolean;
  isBegun: (offset: number) => boolean;
};

/** With no picture, only the journal is left to send. */
export type Next = { stage: Stage; picture?: Picture };

export function planNext(recording: Recording, progress: Progress): Next | undefined {
  const journalBytes = recording.blockEnds.at(-1) ?? 0;
  const isWanted = (picture: Picture): boolean =>
    !progress.isSettled(picture.offset) && picture.journalBytes <= journalBytes;
  const isBegun = (picture: Picture): boolean => progress.isBegun(picture.offset) && isWanted(picture);
  const isContinuous = recording.header.cause === "continuous";

  if (!isContinuous) {
    const { keyPictures, pictures } = recording;
    const [first, best] = [keyPictures[0], keyPictures.at(-1)];
    if (first && keyPictures.every(isWanted)) return { stage: Stage.KeyPicture, picture: first };
    const small = pictures.filter(
      ({ type, bytes }) => type === "preview" || (type === "frame" && bytes <= PREVIEW_BYTES),
    );
    const shown = pictures.filter(({ type, offset }) => type !== "key-picture" && progress.isSettled(offset));
    const picture =
      keyPictures.find(isBegun) ??
      small.find(isBegun) ??
      (best && isWanted(best) ? best : loneliest(small.filter(isWanted), shown));
    // A small frame that was begun for the last stage does not jump the queue by much.
    if (picture) return { stage: Stage.Thinned, picture };
  }
  const picture = recording.frames.find(isWanted);
  if (!picture && progress.journalBytes >= journalBytes) return undefined;
  return { stage: isContinuous ? Stage.Continuous : Stage.Rest, picture };
}

/**
 * The candidate that is furthest in time from all that is shown, so the copy covers the whole event coarsely
 * before any of it finely. Both lists are in order of time.
 */
function loneliest(candidates: Picture[], shown: Picture[]): Picture | undefined {
  let [found, widestMs, after]: [Picture | undefined, number, number] = [undefined, THINNED_INTERVAL_MS - 1, 0];
  for (const candidate of candidates) {
    while ((shown[after]?.offsetMs ?? Number.POSITIVE_INFINITY) < candidate.offsetMs) after++;
    const distanceTo = (index: number): number =>
      Math.abs(candidate.offsetMs - (shown[index]?.offsetMs ?? Number.POSITIVE_INFINITY));
    const gapMs = Math.min(distanceTo(after - 1), distanceTo(after));
    if (gapMs >= widestMs) [found, widestMs] = [candidate, gapMs];
  }
  return found;
}
