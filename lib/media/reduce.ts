import { wasm } from "#kernels/reduce";
import { type GreyPicture, MAX_SIDE } from "./picture.ts";

/** Every picture is analysed on this grid of cells, whatever its own size and shape. */
export const REDUCED_WIDTH = 80;
export const REDUCED_HEIGHT = 60;

type Kernel = {
  memory: WebAssembly.Memory;
  INPUT: WebAssembly.Global;
  INPUT_BYTES: WebAssembly.Global;
  OUTPUT: WebAssembly.Global;
  reduceRows(width: number, height: number, first: number, end: number): void;
};

const kernel = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports as Kernel;
const input = new Uint8Array(kernel.memory.buffer, kernel.INPUT.value, kernel.INPUT_BYTES.value);
const output = new Uint8Array(kernel.memory.buffer, kernel.OUTPUT.value, REDUCED_WIDTH * REDUCED_HEIGHT);

/**
 * Downscales a picture to 80 by 60 cells by area averaging, into a new array. A smaller picture has its pixels
 * repeated.
 */
export function reducePicture({ width, height, pixels }: GreyPicture): GreyPicture {
  if (Math.min(width, height) < 1 || Math.max(width, height) > MAX_SIDE || pixels.length < width * height) {
    throw new RangeError(
      `Cannot reduce a ${width}x${height} picture of ${pixels.length} bytes: sides go from 1 to ${MAX_SIDE}, at a byte per pixel`,
    );
  }
  if (width === REDUCED_WIDTH && height === REDUCED_HEIGHT) {
    return { width, height, pixels: new Uint8Array(pixels.subarray(0, width * height)) };
  }
  const topOf = (row: number): number => Math.floor((row * height) / REDUCED_HEIGHT);
  const rowsPerBand = Math.floor(input.length / (width * Math.ceil(height / REDUCED_HEIGHT)));
  for (let first = 0; first < REDUCED_HEIGHT; first += rowsPerBand) {
    const end = Math.min(REDUCED_HEIGHT, first + rowsPerBand);
    input.set(pixels.subarray(topOf(first) * width, Math.max(topOf(end), topOf(end - 1) + 1) * width));
    kernel.reduceRows(width, height, first, end);
  }
  return { width: REDUCED_WIDTH, height: REDUCED_HEIGHT, pixels: output.slice() };
}
