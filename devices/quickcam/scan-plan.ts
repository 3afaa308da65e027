import type { Size } from "#lib/media/picture";

/** The part of the sensor that is not masked. The camera counts columns in pairs. */
const SENSOR = { width: 320, height: 240, firstColumnPair: 7, firstRow: 1 };
const SCALES = [4, 2, 1] as const;
const ModeBit = { byteMode: 0x01, sixBits: 0x02, scale: { 1: 0, 2: 0x04, 4: 0x08 }, testPattern: 0x10 };

export type TransferFormat = { isByteMode: boolean; bits: 4 | 6; testPattern: boolean };

/** What to tell the camera, and the size of the picture that it will then send. */
export type ScanPlan = Size & { mode: number; top: number; left: number; unitsPerLine: number };

/** The camera sends whole units: the fewest transfers that hold a whole number of pixels. */
export function pixelsPerUnit({ isByteMode, bits }: TransferFormat): number {
  if (bits === 6) return 4;
  return isByteMode ? 6 : 2;
}

/** Reads the middle of `window`, as far as `zoom` leaves of it, at the coarsest scale that still gives `size`. */
export function planScan(format: TransferFormat, window: Size, zoom: number, size: Size | undefined): ScanPlan {
  const [columns, rows] = [Math.round(window.width / zoom), Math.round(window.height / zoom)];
  const scale = SCALES.find((each) => size && columns / each >= size.width && rows / each >= size.height) ?? 1;
  const unit = pixelsPerUnit(format);
  // Rounded down: a part of a unit at the end of each line shears the picture on some cameras.
  const unitsPerLine = Math.max(1, Math.floor(columns / scale / unit));
  const [width, height] = [unitsPerLine * unit, Math.max(1, Math.floor(rows / scale))];
  return {
    width,
    height,
    unitsPerLine,
    top: SENSOR.firstRow + Math.floor((SENSOR.height - height * scale) / 2),
    left: SENSOR.firstColumnPair + Math.floor((SENSOR.width - width * scale) / 4),
    mode:
      ModeBit.scale[scale] |
      (format.isByteMode ? ModeBit.byteMode : 0) |
      (format.bits === 6 ? ModeBit.sixBits : 0) |
      (format.testPattern ? ModeBit.testPattern : 0),
  };
}
