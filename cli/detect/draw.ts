import type { Box, Size } from "#lib/media/picture";
import { REDUCED_HEIGHT, REDUCED_WIDTH } from "#lib/media/reduce";
import type { CellState } from "#services/detector/admin";
import type { AnalysedFrame } from "./analyse.ts";

type Colour = readonly [red: number, green: number, blue: number];

const RED: Colour = [255, 48, 48];
const YELLOW: Colour = [255, 214, 0];
const VIOLET: Colour = [190, 80, 255];
const TINTS: Record<CellState, Colour | undefined> = {
  background: undefined,
  moving: [255, 128, 0],
  changed: [0, 128, 255],
  dynamic: [0, 200, 120],
  masked: [0, 0, 0],
};
const TINT_SHARE = 0.45;
const WIDTH = 640;
const LINE_PIXELS = 2;

/** H.264 wants even sides. */
export function drawnSize({ width, height }: Size): Size {
  return { width: WIDTH, height: 2 * Math.max(30, Math.min(640, Math.round((WIDTH * height) / width / 2))) };
}

/** The picture in RGB: cells tinted by their state, targets in boxes, and a border while an alarm stands. */
export function drawFrame({ picture, cells, targets, intrusion, tampering }: AnalysedFrame, size: Size): Uint8Array {
  const { width, height } = size;
  const rgb = new Uint8Array(3 * width * height);
  const indexIn = (columns: number, rows: number, x: number, y: number): number =>
    Math.floor((y * rows) / height) * columns + Math.floor((x * columns) / width);
  const states = cells();
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const grey = picture.pixels[indexIn(picture.width, picture.height, x, y)] ?? 0;
      const tint = TINTS[states[indexIn(REDUCED_WIDTH, REDUCED_HEIGHT, x, y)] ?? "background"];
      for (let channel = 0; channel < 3; channel++) {
        rgb[3 * (y * width + x) + channel] = grey + TINT_SHARE * ((tint?.[channel] ?? grey) - grey);
      }
    }
  }
  for (const { box, isConfirmed, isHidden } of targets.toReversed()) {
    if (!isHidden) outline(rgb, size, box, isConfirmed ? RED : YELLOW, LINE_PIXELS);
  }
  if (tampering || intrusion?.isRecordOnly === false)
    outline(rgb, size, { x: 0, y: 0, width: 1, height: 1 }, tampering ? VIOLET : RED, 3 * LINE_PIXELS);
  return rgb;
}

function outline(rgb: Uint8Array, { width, height }: Size, box: Box, colour: Colour, linePixels: number): void {
  const [left, right] = [Math.round(box.x * width), Math.round((box.x + box.width) * width)];
  const [top, bottom] = [Math.round(box.y * height), Math.round((box.y + box.height) * height)];
  for (let y = top; y < bottom; y++) {
    for (let x = left; x < right; x++) {
      if (Math.min(x - left, right - 1 - x, y - top, bottom - 1 - y) < linePixels) rgb.set(colour, 3 * (y * width + x));
    }
  }
}
