import type { GreyPicture, Raster } from "./picture.ts";

export { encodeJpeg } from "./jpeg/encode.ts";

export function encodePgm({ width, height, pixels }: GreyPicture): Buffer {
  return Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), pixels]);
}

export async function encodePng({ width, height, pixels, isColour }: Raster): Promise<Buffer> {
  // Loaded only now: it is large, and most processes never make a PNG.
  const { default: sharp } = await import("sharp");
  return sharp(pixels, { raw: { width, height, channels: isColour ? 3 : 1 } })
    .toColourspace(isColour ? "srgb" : "b-w")
    .png()
    .toBuffer();
}
