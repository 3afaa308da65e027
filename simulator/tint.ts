import type { GreyPicture, Raster } from "#lib/media/picture";

/** Scenes are grey. This lights one with a warm lamp, for a simulated colour camera. */
export function tint({ width, height, pixels: greys }: GreyPicture): Raster {
  const rgb = new Uint8ClampedArray(greys.length * 3);
  for (let i = 0; i < greys.length; i++) {
    const grey = greys[i] ?? 0;
    rgb[3 * i] = grey * 1.1;
    rgb[3 * i + 1] = grey * 0.99;
    rgb[3 * i + 2] = grey * 0.8;
  }
  return { width, height, pixels: new Uint8Array(rgb.buffer), isColour: true };
}
