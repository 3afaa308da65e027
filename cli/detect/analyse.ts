import type { GreyPicture } from "#lib/media/picture";
import { reducePicture } from "#lib/media/reduce";
import type { VideoFile } from "#lib/media/video/probe";
import { readGreyFrames } from "#lib/media/video/read";
import type { CellState } from "#services/detector/admin";
import { type Analysis, Detector, type DetectorSettings } from "#services/detector/admin";

export type ClipEvent = { kind: "intrusion" | "tamper"; raisedFrame: number; clearedFrame: number | null };

/** Brings a list of events up to date with one more frame. */
export function updateEvents(events: ClipEvent[], frame: number, { isIntrusion, tampering }: Analysis): void {
  const note = (kind: ClipEvent["kind"], isOn: boolean): void => {
    const standing = events.findLast((event) => event.kind === kind && event.clearedFrame === null);
    if (isOn && !standing) events.push({ kind, raisedFrame: frame, clearedFrame: null });
    if (!isOn && standing) standing.clearedFrame = frame;
  };
  note("intrusion", isIntrusion);
  note("tamper", tampering !== undefined);
}

export type AnalysedFrame = Analysis & { index: number; picture: GreyPicture; cells: () => CellState[] };

/** Reduces and analyses each frame as capture and the detector do, by the clip's own clock. */
export async function* analyseClip(video: VideoFile, settings: DetectorSettings): AsyncGenerator<AnalysedFrame> {
  const detector = new Detector(settings);
  let index = 0;
  for await (const picture of readGreyFrames(video)) {
    const analysis = detector.analyse({ pixels: reducePicture(picture).pixels, atMs: (1000 * index) / video.fps });
    yield { ...analysis, index: index++, picture, cells: () => detector.cellStates() };
  }
}
