// Progressive upload, in order of priority. Whenever the line is cut, the centre should hold the most useful footage
// that could have been sent by then.
import type { Cause } from "#lib/evidence/journal";
import type { Picture, Recording } from "../footage/recording.ts";

/** The upload priorities, most urgent first. The index stores these numbers. */
export const CopyStage = { KeyPicture: 0, Previews: 1, Frames: 2, Continuous: 3, Done: 4 } as const;
export type CopyStage = (typeof CopyStage)[keyof typeof CopyStage];

/** One preview a second of this size, with its journal, fits a 64 kbit/s link. */
export const PREVIEW_BYTES = 5000;
export const PREVIEW_INTERVAL_MS = 900;

export const firstStage = (cause: Cause): CopyStage =>
  cause === "continuous" ? CopyStage.Continuous : CopyStage.KeyPicture;

/** A video's first key picture takes a moment to decode. Its upload waits for that, for about three seconds at most. */
export const awaitsKeyPicture = ({ header, isVideo, keyPictures, blockEnds, end }: Recording): boolean =>
  header.cause !== "continuous" &&
  !header.previous &&
  isVideo &&
  !end &&
  keyPictures.length === 0 &&
  blockEnds.length < 8;

/** What the centre has in full and in part. Pictures are identified by their offsets. */
export type CopyProgress = {
  journalBytes: number;
  isDone: (offset: number) => boolean;
  isBegun: (offset: number) => boolean;
};

/** With no picture, only the journal is left to send. */
export type NextUpload = { stage: CopyStage; picture?: Picture };

export function planNext(recording: Recording, progress: CopyProgress): NextUpload | undefined {
  const journalBytes = recording.blockEnds.at(-1) ?? 0;
  const isWanted = (picture: Picture): boolean =>
    !progress.isDone(picture.offset) && picture.journalBytes <= journalBytes;
  const isBegun = (picture: Picture): boolean => progress.isBegun(picture.offset) && isWanted(picture);
  const { chunks } = recording;
  const isContinuous = recording.header.cause === "continuous";

  if (!isContinuous) {
    const { keyPictures, pictures } = recording;
    const [first, best] = [keyPictures[0], keyPictures.at(-1)];
    if (first && keyPictures.every(isWanted)) return { stage: CopyStage.KeyPicture, picture: first };
    const small = pictures.filter(
      ({ type, bytes }) => type === "preview" || (type === "frame" && bytes <= PREVIEW_BYTES),
    );
    const sent = pictures.filter(
      ({ type, offset }) => (type === "preview" || type === "frame") && progress.isDone(offset),
    );
    const picture =
      keyPictures.find(isBegun) ??
      small.find(isBegun) ??
      (best && isWanted(best) ? best : farthestInTime(small.filter(isWanted), sent));
    // A small frame that was begun in a later stage is finished here too, which delays the previews little.
    // A sub-stream's clip takes the place of previews.
    const next = picture ?? chunks.sub.find(isWanted);
    if (next) return { stage: CopyStage.Previews, picture: next };
  }
  const picture = recording.frames.find(isWanted) ?? chunks.sub.find(isWanted) ?? chunks.main.find(isWanted);
  if (!picture && progress.journalBytes >= journalBytes) return undefined;
  return { stage: isContinuous ? CopyStage.Continuous : CopyStage.Frames, picture };
}

/**
 * Farthest-point sampling: picks the candidate furthest in time from all that was sent, so the copy covers the whole
 * event coarsely before any of it finely. Both lists are in order of time.
 */
function farthestInTime(candidates: Picture[], sent: Picture[]): Picture | undefined {
  let [found, widestMs, after]: [Picture | undefined, number, number] = [undefined, PREVIEW_INTERVAL_MS - 1, 0];
  for (const candidate of candidates) {
    while ((sent[after]?.offsetMs ?? Number.POSITIVE_INFINITY) < candidate.offsetMs) after++;
    const distanceTo = (index: number): number =>
      Math.abs(candidate.offsetMs - (sent[index]?.offsetMs ?? Number.POSITIVE_INFINITY));
    const gapMs = Math.min(distanceTo(after - 1), distanceTo(after));
    if (gapMs >= widestMs) [found, widestMs] = [candidate, gapMs];
  }
  return found;
}
