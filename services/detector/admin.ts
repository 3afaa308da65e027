// What cli/ may use of the detector: `vigia detect` runs it on a file.
export type { CellState } from "./background/background-model.ts";
export { type Analysis, Detector, type DetectorSettings } from "./detector.ts";
