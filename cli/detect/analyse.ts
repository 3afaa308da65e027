import type { AlarmTrigger } from "#lib/contracts/verification";
import { cropAround } from "#lib/media/crop";
import type { Box, GreyPicture } from "#lib/media/picture";
import { reducePicture } from "#lib/media/reduce";
import {
  type Analysis,
  type CellState,
  type Detection,
  Detector,
  type DetectorSettings,
  type Intrusion,
  type PersonModel,
  PersonVerifier,
  type SeenFrame,
} from "#services/detector/admin";
import type { ClipFrame } from "./clip.ts";

export type ReplaySettings = DetectorSettings & { alarmOn: AlarmTrigger };

export type AnalysedFrame = Analysis & {
  index: number;
  atMs: number;
  picture: GreyPicture;
  cells: () => CellState[];
  intrusion: Intrusion | undefined;
  /** Why the model gave no answer about this frame. */
  modelError?: unknown;
};

/** Asks the model about a target in a frame. */
export type Ask = (frame: ClipFrame, target: Box) => Promise<{ people: Detection[]; seen: SeenFrame }>;

export function askerOf(model: PersonModel): Ask {
  return async ({ inColour, atMs }, target) => {
    const crop = cropAround(inColour(), target);
    const seen = { monotonicMs: atMs, pictureWidth: crop.pictureWidth, pictureHeight: crop.pictureHeight };
    return { people: await model.detect(model, crop), seen };
  };
}

/**
 * Reduces and analyses each frame as capture and the detector do, by the clip's own clock. The clip waits for the model,
 * which is therefore never behind.
 */
export async function* analyseClip(
  frames: AsyncIterable<ClipFrame> | Iterable<ClipFrame>,
  settings: ReplaySettings,
  ask: Ask,
): AsyncGenerator<AnalysedFrame> {
  const detector = new Detector(settings);
  const verifier = new PersonVerifier(detector);
  let index = 0;
  for await (const frame of frames) {
    const { atMs, picture } = frame;
    const analysis = detector.analyse({ pixels: reducePicture(picture).pixels, atMs });
    const look = verifier.observe(analysis, atMs);
    let modelError: unknown;
    if (look) {
      try {
        const { people, seen } = await ask(frame, look.box);
        verifier.answer(look, people, seen);
      } catch (error) {
        modelError = error;
        verifier.fail(look);
      }
    }
    const intrusion = verifier.intrusion(settings.alarmOn, atMs);
    yield { ...analysis, index: index++, atMs, picture, cells: () => detector.cellStates(), intrusion, modelError };
  }
}
