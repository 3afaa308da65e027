import turbo from "@julusian/jpeg-turbo";
import { asBuffer, type GreyPicture, type Raster } from "./picture.ts";

// libjpeg-turbo needs a buffer for the worst case, about ten times the result, so one is reused for every call.
let outputBuffer = Buffer.alloc(0);

export function encodeJpeg({ width, height, pixels, isColour }: Raster, quality = 85): Buffer {
  const format = isColour ? turbo.FORMAT_RGB : turbo.FORMAT_GRAY;
  const options = { width, height, format, quality, subsampling: isColour ? turbo.SAMP_420 : turbo.SAMP_GRAY };
  const worstCaseBytes = turbo.bufferSize(options);
  if (outputBuffer.length < worstCaseBytes) outputBuffer = Buffer.allocUnsafeSlow(worstCaseBytes);
  return Buffer.from(turbo.compressSync(asBuffer(pixels), outputBuffer, options));
}

export function encodePgm({ width, height, pixels }: GreyPicture): Buffer {
  return Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), pixels]);
}

export async function encodePng({ width, height, pixels, isColour }: Raster): Promise<Buffer> {
  // sharp is imported lazily: it is large, and most processes never make a PNG.
  const { default: sharp } = await import("sharp");
  return sharp(pixels, { raw: { width, height, channels: isColour ? 3 : 1 } })
    .toColourspace(isColour ? "srgb" : "b-w")
    .png()
    .toBuffer();
}
