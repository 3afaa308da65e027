import type { Crop } from "#proto/crop";
import { type Box, channelsOf, type Raster } from "./picture.ts";
import { resample } from "./resample.ts";

/** The side of the person model's input. A larger crop is scaled down to it. */
export const CROP_SIDE = 300;

/** The model needs some surroundings: a crop's side is this many times the target's longer side. */
const CONTEXT = 1.6;
/** A small target may be only the moving part of a person, so a crop spans at least this share of the picture's height. */
const MIN_SHARE = 0.25;

const clamp = (value: number, min: number, max: number): number => Math.max(min, Math.min(max, value || 0));

/** Cuts a square around the target, which is in fractions of the picture. Where a square does not fit, it is narrowed. */
export function cropAround(picture: Raster, target: Box): Omit<Crop, "monotonicMs"> {
  const longerSide = Math.max(target.width * picture.width, target.height * picture.height);
  const side = Math.round(Math.max(CONTEXT * longerSide || 0, MIN_SHARE * picture.height));
  const [width, height] = [clamp(side, 1, picture.width), clamp(side, 1, picture.height)];
  const left = clamp(Math.round((target.x + target.width / 2) * picture.width - width / 2), 0, picture.width - width);
  const top = clamp(
    Math.round((target.y + target.height / 2) * picture.height - height / 2),
    0,
    picture.height - height,
  );

  const channels = channelsOf(picture);
  const pixels = new Uint8Array(width * height * channels);
  for (let row = 0; row < height; row++) {
    const from = ((top + row) * picture.width + left) * channels;
    pixels.set(picture.pixels.subarray(from, from + width * channels), row * width * channels);
  }
  const cut = { width, height, pixels, isColour: picture.isColour ?? false };
  const scale = CROP_SIDE / Math.max(width, height);
  const size = { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
  return {
    ...cut,
    ...(scale < 1 && resample(cut, size)),
    pictureWidth: picture.width,
    pictureHeight: picture.height,
    window: {
      x: left / picture.width,
      y: top / picture.height,
      width: width / picture.width,
      height: height / picture.height,
    },
  };
}
