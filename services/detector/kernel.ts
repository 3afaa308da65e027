// The TypeScript side of the WebAssembly SIMD kernel, kernels/detect.ts: its functions, and views of its memory.
import { wasm } from "#kernels/detect";
import { REDUCED_HEIGHT, REDUCED_WIDTH } from "#lib/media/reduce";

export const COLUMNS = REDUCED_WIDTH;
export const ROWS = REDUCED_HEIGHT;
export const CELLS = COLUMNS * ROWS;
export const MODEL_BYTES = CELLS * (3 * 4 + 2);
export const STRIP_ROWS = 32;
export const RUN_BYTES = 8;
export const BLOCK_FLOATS = 5;

/** Flags in `planes.mask`. FOREGROUND: no lighting explains the cell. MOVING: it changed since the last update. */
export const FOREGROUND = 1;
export const MOVING = 2;
/** From this grey up, the sensor may have clipped. */
export const WHITE = 245;

/** Each function is described where it is written, in kernels/grid/. */
export type Kernel = {
  countGrey(grey: number): number;
  loadPicture(isTwoTone: boolean): void;
  resetWarp(): void;
  warpPicture(right: number, down: number, roll: number, isWhole: boolean): void;
  alignmentError(right: number, down: number, gain: number): number;
  lucasKanadeStep(): void;
  resetRowGains(): void;
  estimateRowGains(): void;
  estimateGlobalGain(): number;
  estimateNoise(): void;
  skipDenoising(): void;
  denoise(): void;
  boundChanges(noise: number, slack: number): void;
  markForeground(contrast: number, slope: number, sharpness: number, strongExcess: number): void;
  markSpotlights(steps: number): void;
  findRuns(border: number): number;
  countStillTime(elapsedTenths: number, settleTenths: number): void;
  learn(rate: number, foregroundRate: number, varianceRate: number, varianceDecay: number, noise: number): void;
  correlateBlocks(): void;
  projectToCylinder(halfAngle: number, horizon: number, phase: number): void;
  correlateStrip(at: number, first: number, end: number): number;
  panModel(halfAngle: number, angle: number, horizon: number): void;
};

type Address = "INPUT" | "PICTURE" | "MODEL" | "MASK" | "RESULTS" | "ROW_GAINS" | "RUNS";
type ViewAddress = "REFERENCE" | "BLOCKS" | "STRIP" | "MAP_WINDOW";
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
  variance: new Float32Array(buffer, model + 4 * CELLS, CELLS),
  frozen: new Uint8Array(buffer, model + MODEL_BYTES - CELLS, CELLS),
  mask: new Uint8Array(buffer, instance.MASK.value, CELLS),
  rowGains: new Float32Array(buffer, instance.ROW_GAINS.value, ROWS),
  results: new Float32Array(buffer, instance.RESULTS.value, 9),
  runs: new Uint8Array(buffer, instance.RUNS.value, (CELLS / 4) * RUN_BYTES),
  reference: new Uint8Array(buffer, instance.REFERENCE.value, CELLS),
  blocks: new Float32Array(buffer, instance.BLOCKS.value, 60 * BLOCK_FLOATS),
  strip: new Int8Array(buffer, instance.STRIP.value, COLUMNS * STRIP_ROWS),
  mapWindow: new Int8Array(buffer, instance.MAP_WINDOW.value, 3 * COLUMNS * STRIP_ROWS),
};
