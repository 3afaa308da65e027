import sharp from "sharp";
import { decodeBmp } from "#lib/media/bmp";
import { asBuffer, checkSize, type GreyPicture, type Size } from "#lib/media/picture";
import { messageOf, UserError } from "#lib/platform/errors";

/** Above a phone's camera, and well below what would exhaust a site's memory. */
const MAX_PIXELS = 64_000_000;
const MAX_SECONDS = 10;

/** sharp reads more than these, such as SVG, which can take any time to draw. */
const COMPRESSED = /^(\xff\xd8|\x89PNG|GIF8|RIFF....WEBP)/s;
const PGM = /^P5(?:\s|#[^\n]*\n)+(\d+)(?:\s|#[^\n]*\n)+(\d+)(?:\s|#[^\n]*\n)+(\d+)\s/;

/** Reads a file that an operator sent. A large one comes out no larger than `within`. */
export async function readPictureFile(file: Uint8Array, within: Size): Promise<GreyPicture> {
  const start = asBuffer(file).toString("latin1", 0, 512);
  if (start.startsWith("P5")) return readPgm(file, start);
  if (start.startsWith("BM")) return decodeBmp(file);
  if (!COMPRESSED.test(start))
    throw new UserError("The file is no picture that a display takes. Send JPEG, PNG, WebP, GIF or PGM.");
  try {
    const { data, info } = await sharp(file, { limitInputPixels: MAX_PIXELS, autoOrient: true, failOn: "error" })
      .timeout({ seconds: MAX_SECONDS })
      .resize(within.width, within.height, { fit: "inside", withoutEnlargement: true })
      .flatten({ background: "white" })
      .toColourspace("b-w")
      .raw()
      .toBuffer({ resolveWithObject: true });
    return { width: info.width, height: info.height, pixels: data };
  } catch (error) {
    const cause = messageOf(error).split("\n")[0];
    if (!cause?.includes("pixel limit")) throw new UserError(`The picture is damaged (${cause}). Save it again.`);
    throw new UserError(`The picture has more than ${MAX_PIXELS / 1e6} million pixels. Shrink it.`, "too-large");
  }
}

function readPgm(file: Uint8Array, start: string): GreyPicture {
  const [header, ...numbers] = PGM.exec(start) ?? [];
  const [width = 0, height = 0, white = 0] = numbers.map(Number);
  if (!header || white < 1 || white > 255) throw new UserError("Only binary PGM of up to 8 bits is read. Send PNG.");
  checkSize({ width, height });
  const pixels = file.subarray(header.length, header.length + width * height);
  if (pixels.length < width * height) throw new UserError(`The ${width}x${height} PGM is cut short. Save it again.`);
  return { width, height, pixels: pixels.map((grey) => Math.min(255, Math.round((grey * 255) / white))) };
}
