import turbo from "@julusian/jpeg-turbo";
import { UserError } from "../../errors.ts";
import type { Raster } from "../raster.ts";
import { findMarker, type JpegHeader, Marker, readJpegHeader } from "./header.ts";
import { isSequential, mendJpeg } from "./mend.ts";
import { miniatureOf } from "./miniature.ts";

/** Encoders write about ten. Each costs a pass over the picture, so thousands would stall the process. */
const MAX_SCANS = 32;

/** While the picture still ends like this, the library has not got that far. */
const UNTOUCHED = Buffer.from("00ff00ff0000ffff", "hex");

/** A grey JPEG comes out grey even when colour is wanted. */
export function decodeJpeg(bytes: Uint8Array, wanted: "grey" | "colour"): Raster {
  const header = readJpegHeader(bytes);
  const { width, height } = header;
  if (!isSequential(header)) checkScans(bytes, header);
  const isColour = wanted === "colour" && header.components > 1;
  const pixels = Buffer.allocUnsafe(width * height * (isColour ? 3 : 1));
  const tail = pixels.subarray(-UNTOUCHED.length).fill(UNTOUCHED);
  try {
    turbo.decompressSync(mendJpeg(bytes, header), pixels, { format: isColour ? turbo.FORMAT_RGB : turbo.FORMAT_GRAY });
  } catch {
    // The library does not say why, and it also throws for mere padding, though only after it has decoded everything.
    const isMerelyPadded = UNTOUCHED.indexOf(tail) !== 0 && miniatureOf(bytes, header, 8) !== undefined;
    if (!isMerelyPadded) throw new UserError("The JPEG is cut short or damaged.");
  }
  return isColour ? { width, height, pixels, isColour } : { width, height, pixels };
}

function checkScans(jpeg: Uint8Array, { scan }: JpegHeader): void {
  let scans = 0;
  for (let at = scan.start; at !== -1; at = findMarker(jpeg, Marker.SOS, at + 2)) {
    if (++scans > MAX_SCANS) throw new UserError(`The JPEG has more than ${MAX_SCANS} scans.`);
  }
}
