import { blankOn, type Surface } from "#devices/screen";
import type { GreyPicture } from "#lib/media/picture";
import { resample } from "#lib/media/resample";

/**
 * Scales and letterboxes a picture to the surface, and dithers it for 1 bit. One that already fits is not resampled.
 */
export function fitTo(surface: Surface, picture: GreyPicture): GreyPicture {
  const scale = Math.min(surface.width / picture.width, surface.height / picture.height);
  const scaled = (side: number): number => Math.max(1, Math.round(side * scale));
  const fitted =
    scale === 1 ? picture : resample(picture, { width: scaled(picture.width), height: scaled(picture.height) });
  return centreOn(surface, surface.isOneBit ? dither(fitted) : fitted);
}

/** The picture must be no larger than the surface. */
export function centreOn(surface: Surface, { width, height, pixels }: GreyPicture): GreyPicture {
  const whole = blankOn(surface);
  const [left, top] = [(surface.width - width) >> 1, (surface.height - height) >> 1];
  for (let y = 0; y < height; y++) {
    whole.pixels.set(pixels.subarray(y * width, (y + 1) * width), (top + y) * surface.width + left);
  }
  return whole;
}

/** Floyd and Steinberg's error diffusion, to black and white. */
function dither({ width, height, pixels }: GreyPicture): GreyPicture {
  const result = new Uint8Array(pixels.length);
  // A spare column on each side takes the error that falls off the edge.
  let below = new Float32Array(width + 2);
  for (let y = 0; y < height; y++) {
    const here = below;
    below = new Float32Array(width + 2);
    for (let x = 0; x < width; x++) {
      const wanted = (pixels[y * width + x] ?? 0) + (here[x + 1] ?? 0);
      const shown = wanted < 128 ? 0 : 255;
      const sixteenth = (wanted - shown) / 16;
      result[y * width + x] = shown;
      here[x + 2] = (here[x + 2] ?? 0) + 7 * sixteenth;
      below[x] = (below[x] ?? 0) + 3 * sixteenth;
      below[x + 1] = (below[x + 1] ?? 0) + 5 * sixteenth;
      below[x + 2] = sixteenth;
    }
  }
  return { width, height, pixels: result };
}
