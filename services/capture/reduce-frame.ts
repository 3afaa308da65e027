import { adjust, adjustedSize, isSideways, rotate } from "#lib/media/adjust";
import { type CodedPicture, decodeGrey } from "#lib/media/decode";
import { decodeDownscaled } from "#lib/media/jpeg/decode-downscaled";
import { readJpegHeader } from "#lib/media/jpeg/header";
import { checkSize, type GreyPicture, type Size } from "#lib/media/picture";
import { lumaOfYuv420, toFullRange } from "#lib/media/raw";
import { REDUCED_HEIGHT, REDUCED_WIDTH, reducePicture } from "#lib/media/reduce";
import { Codec } from "#proto/frame";

export type ReducedFrame = {
  reduced: GreyPicture;
  /** The size of the picture that viewers get. */
  size: Size;
};

/**
 * Downscales a frame to the detector's small grey picture. The picture settings are applied after downscaling, which
 * costs far less than before it.
 */
export function reduceFrame(frame: CodedPicture): ReducedFrame {
  const { adjustments } = frame;
  const { picture, sentSize } = decodeAtLowResolution(frame);
  const size = adjustedSize(sentSize, adjustments);
  const reduce = (whole: GreyPicture): GreyPicture =>
    frame.codec === Codec.YUV420 ? toFullRange(reducePicture(whole)) : reducePicture(whole);
  if (!adjustments) return { reduced: reduce(picture), size };
  checkSize(size);
  // The grid is not square, so the picture is turned first. After a quarter turn each flip is about the other axis.
  const reduced = reduce(rotate(cropToZoom(picture, adjustments.zoom), adjustments.rotate));
  const { mirror, upsideDown } = adjustments;
  const flips = isSideways(adjustments.rotate) && { mirror: upsideDown, upsideDown: mirror };
  return { reduced: adjust(reduced, { ...adjustments, ...flips, zoom: 0, width: 0, height: 0, rotate: 0 }), size };
}

/** Decodes a JPEG at 1/8 or 1/4 scale, if that still leaves a pixel for each of the detector's cells. */
function decodeAtLowResolution({ codec, width, height, data, adjustments }: CodedPicture): {
  picture: GreyPicture;
  sentSize: Size;
} {
  if (codec === Codec.JPEG) {
    const header = readJpegHeader(data);
    const [across, down] = isSideways(adjustments?.rotate)
      ? [header.height, header.width]
      : [header.width, header.height];
    const cellSide = Math.min(across / REDUCED_WIDTH, down / REDUCED_HEIGHT) / (adjustments?.zoom || 1);
    const picture = cellSide >= 4 && decodeDownscaled(data, header, cellSide >= 8 ? 8 : 4);
    if (picture) return { picture, sentSize: header };
  }
  const unadjusted = { codec, width, height, data };
  const picture = codec === Codec.YUV420 ? lumaOfYuv420(unadjusted) : decodeGrey(unadjusted);
  return { picture, sentSize: picture };
}

function cropToZoom(picture: GreyPicture, zoom: number): GreyPicture {
  if (!(zoom > 1)) return picture;
  const width = Math.max(1, Math.round(picture.width / zoom));
  const height = Math.max(1, Math.round(picture.height / zoom));
  const corner = ((picture.height - height) >> 1) * picture.width + ((picture.width - width) >> 1);
  const pixels = new Uint8Array(width * height);
  for (let y = 0; y < height; y++) {
    const from = corner + y * picture.width;
    pixels.set(picture.pixels.subarray(from, from + width), y * width);
  }
  return { width, height, pixels };
}
