import turbo from "@julusian/jpeg-turbo";
import { asBuffer, type Raster } from "../picture.ts";

// The library wants room for the worst case, some ten times the result. One buffer serves every call.
let room = Buffer.alloc(0);

export function encodeJpeg({ width, height, pixels, isColour }: Raster, quality = 85): Buffer {
  const format = isColour ? turbo.FORMAT_RGB : turbo.FORMAT_GRAY;
  const options = { width, height, format, quality, subsampling: isColour ? turbo.SAMP_420 : turbo.SAMP_GRAY };
  const worstBytes = turbo.bufferSize(options);
  if (room.length < worstBytes) room = Buffer.allocUnsafeSlow(worstBytes);
  return Buffer.from(turbo.compressSync(asBuffer(pixels), room, options));
}
