// Scaled JPEG decoding in the DCT domain. The detector needs only luma, and a sixteenth of the pixels or fewer, so a
// WebAssembly kernel (kernels/jpeg.ts) computes just that, with no inverse DCT.
import { wasm } from "#kernels/jpeg";
import type { GreyPicture } from "../picture.ts";
import { type JpegHeader, JpegMarker, type JpegSegment, readJpegHeader, uint16At } from "./header.ts";
import { isSequential, repairJpeg } from "./repair.ts";

type Kernel = Record<"INPUT" | "INPUT_BYTES" | "OUTPUT" | "paddedRestarts", WebAssembly.Global> & {
  memory: WebAssembly.Memory;
  defineHuffmanTable(at: number, end: number): number;
  defineLumaQuantisation(at: number, stepBytes: number): void;
  defineBlock(index: number, dcId: number, acId: number): void;
  readScan(...layout: number[]): number;
};

/** A minimum coded unit (MCU): `across` by `down` luma blocks, followed by the chroma blocks. */
type Mcu = { across: number; down: number; blocks: number };

const MAX_BLOCKS_PER_MCU = 10;

const kernel = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports as Kernel;
const input = new Uint8Array(kernel.memory.buffer, kernel.INPUT.value, kernel.INPUT_BYTES.value);
const output = new Uint8Array(kernel.memory.buffer, kernel.OUTPUT.value);

/**
 * Decodes the picture with its sides divided by `divisor`. The pixels are valid until the next call. Returns undefined
 * for a JPEG that is truncated or damaged, or of a rarer kind, such as a progressive one.
 */
export function decodeDownscaled(
  bytes: Uint8Array,
  originalHeader: JpegHeader,
  divisor: 4 | 8,
): GreyPicture | undefined {
  if (!isSequential(originalHeader)) return undefined;
  const jpeg = repairJpeg(bytes, originalHeader);
  const header = jpeg === bytes ? originalHeader : readJpegHeader(jpeg);
  if (jpeg.length > input.length) return undefined;
  input.set(jpeg);
  const mcu = defineTables(header) && defineMcu(header);
  if (!mcu) return undefined;

  const { across, down, blocks } = mcu;
  const columns = Math.ceil(header.width / (8 * across));
  const rows = Math.ceil(header.height / (8 * down));
  const restart = header.segments.findLast(({ marker }) => marker === JpegMarker.DRI);
  const restartInterval = restart ? uint16At(input, restart.start + 4) : 0;
  const side = 8 / divisor;
  if (!kernel.readScan(header.scan.end, jpeg.length, columns, rows, across, down, blocks, restartInterval, side)) {
    return undefined;
  }
  return cropOutput(columns * across * side, Math.ceil(header.width / divisor), Math.ceil(header.height / divisor));
}

/** Whether the JPEG is whole, and has stray bytes before its restart markers, as many USB cameras' have. */
export function hasPaddedRestarts(jpeg: Uint8Array): boolean {
  const header = readJpegHeader(jpeg);
  const hasRestarts = header.segments.some(({ marker }) => marker === JpegMarker.DRI);
  return hasRestarts && decodeDownscaled(jpeg, header, 8) !== undefined && kernel.paddedRestarts.value > 0;
}

const byteAt = (at: number): number => input[at] ?? 0;

function defineTables({ segments, frame, scan, components }: JpegHeader): boolean {
  const lumaTableId = byteAt(frame.start + 12);
  let hasQuantisation = false;
  // One bit marks each Huffman table that this frame defines, so that none left over from another camera is used.
  let defined = 0;
  for (const { marker, start, end } of segments) {
    for (let at = start + 4; marker === JpegMarker.DHT && at < end; ) {
      defined |= 1 << ((byteAt(at) >> 4 ? 4 : 0) + (byteAt(at) & 3));
      at = kernel.defineHuffmanTable(at, end);
      if (at === 0) return false;
    }
    for (let at = start + 4; marker === JpegMarker.DQT && at < end; ) {
      const stepBytes = byteAt(at) >> 4 ? 2 : 1;
      if ((byteAt(at) & 15) === lumaTableId) {
        kernel.defineLumaQuantisation(at + 1, stepBytes);
        hasQuantisation = true;
      }
      at += 1 + 64 * stepBytes;
    }
  }
  let needed = 0;
  for (let component = 0; component < components; component++) {
    const ids = tableIdsOf(scan, component);
    needed |= (1 << ((ids >> 4) & 3)) | (16 << (ids & 3));
  }
  return hasQuantisation && (needed & ~defined) === 0;
}

const tableIdsOf = (scan: JpegSegment, component: number): number => byteAt(scan.start + 6 + 2 * component);

/** Accepts only a single interleaved scan, whose first component is luma at full resolution. */
function defineMcu({ frame, scan, components }: JpegHeader): Mcu | undefined {
  const isEightBit = byteAt(frame.start + 4) === 8;
  if (!isEightBit || (components !== 1 && components !== 3) || byteAt(scan.start + 4) !== components) return undefined;
  const samplingOf = (component: number): number =>
    components === 1 ? 0x11 : byteAt(frame.start + 11 + 3 * component);
  const mcu = { across: samplingOf(0) >> 4, down: samplingOf(0) & 15, blocks: 0 };
  for (let component = 0; component < components; component++) {
    const across = samplingOf(component) >> 4;
    const down = samplingOf(component) & 15;
    const count = across * down;
    const fits = across <= Math.min(4, mcu.across) && down <= Math.min(4, mcu.down);
    if (!fits || count === 0 || mcu.blocks + count > MAX_BLOCKS_PER_MCU) return undefined;
    const ids = tableIdsOf(scan, component);
    for (let block = 0; block < count; block++) kernel.defineBlock(mcu.blocks++, ids >> 4, ids & 15);
  }
  return mcu;
}

/** The blocks at the right and the bottom may reach beyond the picture. */
function cropOutput(rowBytes: number, width: number, height: number): GreyPicture {
  for (let y = 1; width < rowBytes && y < height; y++) output.copyWithin(y * width, y * rowBytes, y * rowBytes + width);
  return { width, height, pixels: output.subarray(0, width * height) };
}
