// Picture adjustments in software: digital zoom, flips, resizing and rotation, then a tone curve as a look-up table.
import type { Adjustments } from "#proto/frame";
import { type Box, channelsOf, checkSize, type Raster, type Size } from "./picture.ts";
import { resample } from "./resample.ts";

/** This many steps of brightness double the gain, so the scale runs from a quarter to four times. */
export const BRIGHTNESS_STEPS_PER_DOUBLING = 25;
const CONTRAST_STEPS_PER_DOUBLING = 50;
const LEVELS_PER_OFFSET_STEP = 2;

const changesTone = ({ brightness, contrast, offset, invert }: Adjustments): boolean =>
  Boolean(brightness || contrast || offset || invert);

function changesShape(size: Size, adjustments: Adjustments): boolean {
  const { width, height } = resized(size, adjustments);
  const { zoom, mirror, upsideDown } = adjustments;
  return zoom > 1 || mirror || upsideDown || width !== size.width || height !== size.height;
}

export function needsAdjusting(size: Size, adjustments: Adjustments | undefined): boolean {
  return (
    adjustments !== undefined &&
    (changesTone(adjustments) || changesShape(size, adjustments) || Boolean(adjustments.rotate))
  );
}

function resized({ width, height }: Size, adjustments: Adjustments | undefined): Size {
  return { width: adjustments?.width || width, height: adjustments?.height || height };
}

export function adjustedSize(size: Size, adjustments: Adjustments | undefined): Size {
  const { width, height } = resized(size, adjustments);
  return isSideways(adjustments?.rotate) ? { width: height, height: width } : { width, height };
}

export const isSideways = (degrees: number | undefined): boolean => degrees === 90 || degrees === 270;

/** Turns a picture clockwise by 90, 180 or 270 degrees. At any other angle it returns the picture itself. */
export function rotate(picture: Raster, degrees: number | undefined): Raster {
  const { width: columns, height: rows, pixels: source } = picture;
  // Where the top left pixel comes from, and how far the source moves for a step right and a step down.
  const walks: Record<number, [number, number, number]> = {
    90: [(rows - 1) * columns, -columns, 1],
    180: [rows * columns - 1, -1, -columns],
    270: [columns - 1, columns, -1],
  };
  const walk = walks[degrees ?? 0];
  if (!walk) return picture;
  const [corner, right, down] = walk;
  const [width, height] = isSideways(degrees) ? [rows, columns] : [columns, rows];
  const channels = channelsOf(picture);
  const pixels = new Uint8Array(width * height * channels);
  for (let channel = 0; channel < channels; channel++) {
    for (let y = 0, to = channel; y < height; y++) {
      let from = (corner + y * down) * channels + channel;
      for (let x = 0; x < width; x++, to += channels, from += right * channels) pixels[to] = source[from] ?? 0;
    }
  }
  return { ...picture, width, height, pixels };
}

/** Returns the picture itself if there is nothing to do, and never changes it. */
export function adjust(picture: Raster, adjustments: Adjustments | undefined): Raster {
  if (!adjustments) return picture;
  const size = resized(picture, adjustments);
  checkSize(size);
  const unturned = changesShape(picture, adjustments)
    ? resample(picture, size, cropWindowOf(picture, adjustments))
    : picture;
  const shaped = rotate(unturned, adjustments.rotate);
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
export function toneCurve({ brightness, contrast, offset, invert }: Adjustments): Uint8ClampedArray {
  const gain = 2 ** (brightness / BRIGHTNESS_STEPS_PER_DOUBLING);
  const slope = 2 ** (contrast / CONTRAST_STEPS_PER_DOUBLING);
  const curve = new Uint8ClampedArray(256);
  for (let level = 0; level < 256; level++) {
    curve[level] = ((invert ? 255 - level : level) * gain - 128) * slope + 128 + offset * LEVELS_PER_OFFSET_STEP;
  }
  return curve;
}
