// What cli/ may use of the detector: `vigia detect` runs it on a file, and `vigia check` asks what the model can judge.
export type { CellState } from "./background/background-model.ts";
export { type Analysis, Detector, type DetectorSettings } from "./detector.ts";
export { PersonModel } from "./person/model.ts";
export type { Detection } from "./person/ssd.ts";
export {
  FALLBACK_TEXTS,
  type Fallback,
  type Intrusion,
  isTooSmall,
  MIN_PICTURE_SIDE,
  PersonVerifier,
  type SeenFrame,
} from "./person/verifier.ts";
