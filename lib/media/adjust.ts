// Picture adjustments in software: digital zoom, flips and resizing, then a tone curve as a look-up table.
import type { Adjustments } from "#proto/frame";
import { type Box, checkSize, type Raster, type Size } from "./picture.ts";
import { resample } from "./resample.ts";

/** This many steps of brightness double the gain, so the scale runs from a quarter to four times. */
export const BRIGHTNESS_STEPS_PER_DOUBLING = 25;
const CONTRAST_STEPS_PER_DOUBLING = 50;
const LEVELS_PER_OFFSET_STEP = 2;

const changesTone = ({ brightness, contrast, offset, invert }: Adjustments): boolean =>
  Boolean(brightness || contrast || offset || invert);

function changesShape(size: Size, adjustments: Adjustments): boolean {
  const { width, height } = adjustedSize(size, adjustments);
  const { zoom, mirror, upsideDown } = adjustments;
  return zoom > 1 || mirror || upsideDown || width !== size.width || height !== size.height;
}

export function needsAdjusting(size: Size, adjustments: Adjustments | undefined): boolean {
  return adjustments !== undefined && (changesTone(adjustments) || changesShape(size, adjustments));
}

export function adjustedSize({ width, height }: Size, adjustments: Adjustments | undefined): Size {
  return { width: adjustments?.width || width, height: adjustments?.height || height };
}

/** Returns the picture itself if there is nothing to do, and never changes it. */
export function adjust(picture: Raster, adjustments: Adjustments | undefined): Raster {
  if (!adjustments) return picture;
  const size = adjustedSize(picture, adjustments);
  checkSize(size);
  const shaped = changesShape(picture, adjustments)
    ? resample(picture, size, cropWindowOf(picture, adjustments))
    : picture;
  if (!changesTone(adjustments)) return shaped;
  const curve = toneCurve(adjustments);
  const pixels = new Uint8Array(shaped.pixels.length);
  for (let i = 0; i < pixels.length; i++) pixels[i] = curve[shaped.pixels[i] ?? 0] ?? 0;
  return { ...shaped, pixels };
}

function cropWindowOf(size: Size, { zoom, mirror, upsideDown }: Adjustments): Box {
  const magnification = zoom > 1 ? Math.min(zoom, 64) : 1;
  const width = (mirror ? -size.width : size.width) / magnification;
  const height = (upsideDown ? -size.height : size.height) / magnification;
  return { x: (size.width - width) / 2, y: (size.height - height) / 2, width, height };
}

/** Applies the steps in a camera's own order: gain, then contrast about mid-grey, then the black level. */
function toneCurve({ brightness, contrast, offset, invert }: Adjustments): Uint8ClampedArray {
  const gain = 2 ** (brightness / BRIGHTNESS_STEPS_PER_DOUBLING);
  const slope = 2 ** (contrast / CONTRAST_STEPS_PER_DOUBLING);
  const curve = new Uint8ClampedArray(256);
  for (let level = 0; level < 256; level++) {
    curve[level] = ((invert ? 255 - level : level) * gain - 128) * slope + 128 + offset * LEVELS_PER_OFFSET_STEP;
  }
  return curve;
}
