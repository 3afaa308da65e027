import { wasm } from "#kernels/detect";
import { REDUCED_HEIGHT, REDUCED_WIDTH } from "#lib/media/reduce";

export const COLUMNS = REDUCED_WIDTH;
export const ROWS = REDUCED_HEIGHT;
export const CELLS = COLUMNS * ROWS;
export const MODEL_BYTES = CELLS * (3 * 4 + 2);
export const STRIP_ROWS = 32;
export const RUN_BYTES = 8;
export const BLOCK_FLOATS = 5;

/** Flags in `planes.marks`: no light explains the cell; it differs from the last lesson's. */
export const CHANGED = 1;
export const MOVING = 2;
/** From this grey up, the sensor may have clipped. */
export const WHITE = 245;

/** Each is described where it is written, in kernels/grid/. */
export type Kernel = {
  countGrey(grey: number): number;
  takePicture(isTwoTone: boolean): void;
  leaveUnmoved(): void;
  movePicture(right: number, down: number, twist: number, isWhole: boolean): void;
  misfit(right: number, down: number, gain: number): number;
  fitShake(): void;
  levelRows(): void;
  followFlicker(): void;
  measureGain(): number;
  measureUnrest(): void;
  judgeAsSeen(): void;
  judgeSoftened(): void;
  boundChanges(noise: number, slack: number): void;
  markChanges(contrast: number, slope: number, sharpness: number, stark: number): void;
  markSpots(steps: number): void;
  findRuns(border: number): number;
  timeStillness(elapsedTenths: number, settleTenths: number): void;
  learn(rate: number, changedRate: number, habitRate: number, habitKept: number, noise: number): void;
  compareBlocks(): void;
  unrollPicture(halfAngle: number, horizon: number, phase: number): void;
  matchStrip(at: number, first: number, end: number): number;
  turnModel(halfAngle: number, angle: number, horizon: number): void;
};

type Address = "INPUT" | "PICTURE" | "MODEL" | "MARKS" | "RESULTS" | "ROW_GAINS" | "RUNS";
type ViewAddress = "REMEMBERED" | "BLOCKS" | "STRIP" | "SURROUNDINGS";
type Exports = Kernel & Record<Address | ViewAddress, WebAssembly.Global> & { memory: WebAssembly.Memory };

const instance = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports as Exports;
const { buffer } = instance.memory;
const model: number = instance.MODEL.value;

/** One instance serves every camera: nothing in it outlasts the analysis of one picture. */
export const kernel: Kernel = instance;

export const planes = {
  input: new Uint8Array(buffer, instance.INPUT.value, CELLS),
  picture: new Float32Array(buffer, instance.PICTURE.value, CELLS),
  model: new Uint8Array(buffer, model, MODEL_BYTES),
  background: new Float32Array(buffer, model, CELLS),
  habit: new Float32Array(buffer, model + 4 * CELLS, CELLS),
  held: new Uint8Array(buffer, model + MODEL_BYTES - CELLS, CELLS),
  marks: new Uint8Array(buffer, instance.MARKS.value, CELLS),
  rowGains: new Float32Array(buffer, instance.ROW_GAINS.value, ROWS),
  results: new Float32Array(buffer, instance.RESULTS.value, 9),
  runs: new Uint8Array(buffer, instance.RUNS.value, (CELLS / 4) * RUN_BYTES),
  remembered: new Uint8Array(buffer, instance.REMEMBERED.value, CELLS),
  blocks: new Float32Array(buffer, instance.BLOCKS.value, 60 * BLOCK_FLOATS),
  strip: new Int8Array(buffer, instance.STRIP.value, COLUMNS * STRIP_ROWS),
  surroundings: new Int8Array(buffer, instance.SURROUNDINGS.value, 3 * COLUMNS * STRIP_ROWS),
};
