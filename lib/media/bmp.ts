import { UserError } from "../platform/errors.ts";
import { asBuffer, checkSize, type GreyPicture } from "./picture.ts";

const PALETTE_OFFSET = 54;
const USUAL_PIXELS_OFFSET = PALETTE_OFFSET + 256 * 4;

/** Reads an 8-bit BMP, such as a serial digitiser sends. Its size fields are not to be trusted. */
export function decodeBmp(data: Uint8Array): GreyPicture {
  const file = asBuffer(data);
  if (file.length < PALETTE_OFFSET || file.toString("latin1", 0, 2) !== "BM")
    throw new UserError("The frame is no BMP.");
  const width = file.readInt32LE(18);
  const height = Math.abs(file.readInt32LE(22));
  const isTopDown = file.readInt32LE(22) < 0;
  const bits = file.readUInt16LE(28);
  checkSize({ width, height });
  if (bits !== 8) throw new UserError(`The BMP has ${bits} bits a pixel. Only 8 are supported.`);

  const bytesPerRow = Math.ceil(width / 4) * 4;
  const fits = (at: number): boolean => at >= PALETTE_OFFSET && at + bytesPerRow * height <= file.length;
  const pixelsOffset = [file.readUInt32LE(10), USUAL_PIXELS_OFFSET].find(fits);
  if (pixelsOffset === undefined)
    throw new UserError(`The ${width}x${height} BMP is cut short at ${file.length} bytes.`);

  const greys = greysOf(file.subarray(PALETTE_OFFSET, pixelsOffset));
  const pixels = new Uint8Array(width * height);
  for (let y = 0; y < height; y++) {
    const rowOffset = pixelsOffset + (isTopDown ? y : height - 1 - y) * bytesPerRow;
    for (let x = 0; x < width; x++) pixels[y * width + x] = greys[file[rowOffset + x] ?? 0] ?? 0;
  }
  return { width, height, pixels };
}

/** A palette that is missing or blank is taken as the grey ramp that it should have been. */
function greysOf(palette: Uint8Array): number[] {
  const greys = Array.from({ length: 256 }, (_, index) => {
    const [blue = index, green = index, red = index] = palette.subarray(index * 4, index * 4 + 3);
    return Math.round(0.299 * red + 0.587 * green + 0.114 * blue);
  });
  return greys.every((grey) => grey === greys[0]) ? greys.map((_, index) => index) : greys;
}
