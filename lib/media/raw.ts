// Decoders for uncompressed pixel formats. They have no header, so the size comes with the frame.
import { UserError } from "../platform/errors.ts";
import { checkSize, type GreyPicture, type Raster, type Size } from "./picture.ts";

/** Larger pictures cost less to compress than to send raw. */
export const MAX_RAW_PIXELS = 640 * 480;

type RawFrame = Size & { data: Uint8Array };

function checkLength(frame: RawFrame, bytesPerRow: number): void {
  checkSize(frame);
  const { width, height, data } = frame;
  if (data.length === bytesPerRow * height) return;
  throw new UserError(`The frame has ${data.length} bytes, but ${width}x${height} needs ${bytesPerRow * height}.`);
}

export function decodeGray8(frame: RawFrame): GreyPicture {
  checkLength(frame, frame.width);
  return { width: frame.width, height: frame.height, pixels: frame.data };
}

export function decodeMono1(frame: RawFrame): GreyPicture {
  const { width, height, data } = frame;
  const bytesPerRow = Math.ceil(width / 8);
  checkLength(frame, bytesPerRow);
  const pixels = new Uint8Array(width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const isDark = (data[y * bytesPerRow + (x >> 3)] ?? 0) & (0x80 >> (x & 7));
      pixels[y * width + x] = isDark ? 0 : 255;
    }
  }
  return { width, height, pixels };
}

export function decodeYuyvGrey(frame: RawFrame): GreyPicture {
  const { width, height, data } = frame;
  checkLength(frame, width * 2);
  const pixels = new Uint8Array(width * height);
  for (let i = 0; i < pixels.length; i++) pixels[i] = data[2 * i] ?? 0;
  return { width, height, pixels };
}

/** Converts by ITU-R BT.601 in limited range (black at 16, white at 235), which is V4L2's default for YUYV. */
export function decodeYuyvColour(frame: RawFrame): Raster {
  const { width, height, data } = frame;
  checkLength(frame, width * 2);
  const rgb = new Uint8ClampedArray(width * height * 3);
  for (let i = 0; i < width * height; i++) {
    const pair = (i >> 1) * 4;
    const luma = 1.164 * ((data[2 * i] ?? 0) - 16);
    const blue = (data[pair + 1] ?? 128) - 128;
    const red = (data[pair + 3] ?? 128) - 128;
    rgb[3 * i] = luma + 1.596 * red;
    rgb[3 * i + 1] = luma - 0.392 * blue - 0.813 * red;
    rgb[3 * i + 2] = luma + 2.017 * blue;
  }
  return { width, height, pixels: new Uint8Array(rgb.buffer), isColour: true };
}

/** Maps limited-range luma (black at 16, white at 235) to the full range. */
const FULL_RANGE = Uint8ClampedArray.from({ length: 256 }, (_, luma) => 1.164 * (luma - 16));

export function toFullRange(picture: GreyPicture): GreyPicture {
  const pixels = new Uint8Array(picture.pixels.length);
  for (let i = 0; i < pixels.length; i++) pixels[i] = FULL_RANGE[picture.pixels[i] ?? 0] ?? 0;
  return { ...picture, pixels };
}

export const yuv420Bytes = ({ width, height }: Size): number =>
  width * height + 2 * Math.ceil(width / 2) * Math.ceil(height / 2);

/** The Y plane, still in limited range, as a view of the frame's bytes. */
export function lumaOfYuv420(frame: RawFrame): GreyPicture {
  const { width, height, data } = frame;
  checkSize(frame);
  if (data.length !== yuv420Bytes(frame)) {
    throw new UserError(`The frame has ${data.length} bytes, but ${width}x${height} needs ${yuv420Bytes(frame)}.`);
  }
  return { width, height, pixels: data.subarray(0, width * height) };
}

/** Converts by ITU-R BT.601 in limited range. */
export function decodeYuv420Colour(frame: RawFrame): Raster {
  const { width, height, pixels } = lumaOfYuv420(frame);
  const { data } = frame;
  const planeBytes = (data.length - pixels.length) / 2;
  const rgb = new Uint8ClampedArray(width * height * 3);
  for (let y = 0, i = 0; y < height; y++) {
    const chromaRow = pixels.length + (y >> 1) * Math.ceil(width / 2);
    for (let x = 0; x < width; x++, i++) {
      const luma = 1.164 * ((data[i] ?? 0) - 16);
      const blue = (data[chromaRow + (x >> 1)] ?? 128) - 128;
      const red = (data[chromaRow + planeBytes + (x >> 1)] ?? 128) - 128;
      rgb[3 * i] = luma + 1.596 * red;
      rgb[3 * i + 1] = luma - 0.392 * blue - 0.813 * red;
      rgb[3 * i + 2] = luma + 2.017 * blue;
    }
  }
  return { width, height, pixels: new Uint8Array(rgb.buffer), isColour: true };
}
