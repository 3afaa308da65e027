import { UserError } from "../platform/errors.ts";

/** A grey picture or, if `isColour`, one with three bytes a pixel: red, green, blue. */
export type Raster = GreyPicture & { isColour?: boolean };

export const MAX_SIDE = 4096;

export const channelsOf = ({ isColour }: Raster): number => (isColour ? 3 : 1);

/** Call it before allocating anything by a size that came off a wire. */
export function checkSize({ width, height }: Size): void {
  if (Math.min(width, height) >= 1 && Math.max(width, height) <= MAX_SIDE) return;
  throw new UserError(
    `The picture claims to be ${width}x${height}, but sides go from 1 to ${MAX_SIDE}. Choose another size in the camera.`,
  );
}

/** Reads a size that a schema has already checked, such as "320x240". */
export function sizeOf(text: string): Size {
  const [width = 0, height = 0] = text.split("x").map(Number);
  return { width, height };
}

/** The same memory, with Buffer's methods. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Decoded pixels: top row first, no padding, 0 is black. */
export type GreyPicture = { width: number; height: number; pixels: Uint8Array };

export type Size = { width: number; height: number };

export type Box = { x: number; y: number; width: number; height: number };
