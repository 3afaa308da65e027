// Makes JPEGs for browsers and for ffmpeg. A camera's own JPEG is passed through, and transcoded only where it must be.
import { Codec } from "#proto/frame";
import { needsAdjusting } from "./adjust.ts";
import { type CodedPicture, decodeForViewing } from "./decode.ts";
import { encodeJpeg } from "./encode.ts";
import { decodeJpeg } from "./jpeg/decode.ts";
import { hasPaddedRestarts } from "./jpeg/decode-downscaled.ts";
import { readJpegHeader } from "./jpeg/header.ts";
import { repairJpeg } from "./jpeg/repair.ts";
import type { Raster, Size } from "./picture.ts";
import { resample } from "./resample.ts";

export type Jpeg = Size & { data: Uint8Array };

const REDUCED_QUALITY = 50;
const TRANSCODING_QUALITY = 95;
const MIN_SIDE = 32;

/** Returns a JPEG that any browser shows. A camera's own JPEG is transcoded only if it needs adjusting. */
export function displayableJpeg(frame: CodedPicture): Jpeg {
  if (frame.codec === Codec.JPEG) {
    const header = readJpegHeader(frame.data);
    if (!needsAdjusting(header, frame.adjustments)) {
      return { width: header.width, height: header.height, data: repairJpeg(frame.data, header) };
    }
  }
  return jpegOf(decodeForViewing(frame));
}

/**
 * Transcodes a displayable JPEG if it has padding before a restart marker, where ffmpeg, unlike browsers, loses sync.
 */
export function jpegForFfmpeg(jpeg: Uint8Array): Uint8Array {
  return hasPaddedRestarts(jpeg) ? encodeJpeg(decodeJpeg(jpeg, "colour"), TRANSCODING_QUALITY) : jpeg;
}

/** As `displayableJpeg`, but lowers the quality and then the size to fit. It stops at a thumbnail of about 1 kB. */
export function jpegWithin(frame: CodedPicture, maxBytes: number): Jpeg {
  const fullSize = displayableJpeg(frame);
  if (fullSize.data.length <= maxBytes) return fullSize;
  let picture = decodeForViewing(frame);
  for (;;) {
    const jpeg = jpegOf(picture, REDUCED_QUALITY);
    const { width, height } = picture;
    const longerSide = Math.max(width, height);
    if (jpeg.data.length <= maxBytes || longerSide <= MIN_SIDE) return jpeg;
    // A smaller picture has more detail in each pixel, so its bytes fall more slowly than its area.
    const scale = Math.max(MIN_SIDE / longerSide, 0.95 * (maxBytes / jpeg.data.length) ** 0.6);
    const scaled = (side: number): number => Math.max(1, Math.floor(side * scale));
    picture = resample(picture, { width: scaled(width), height: scaled(height) });
  }
}

function jpegOf(picture: Raster, quality?: number): Jpeg {
  return { width: picture.width, height: picture.height, data: encodeJpeg(picture, quality) };
}
