import turbo from "@julusian/jpeg-turbo";
import { messageOf, UserError } from "../../errors.ts";
import type { Raster } from "../raster.ts";
import { findMarker, type JpegHeader, Marker, readJpegHeader } from "./header.ts";
import { isSequential, mendJpeg } from "./mend.ts";

/** Encoders write about ten. Each costs a pass over the picture, so thousands would stall the process. */
const MAX_SCANS = 32;

// The library throws on a mere warning too, but only after it has decoded everything. This one is about padding.
const PADDING_WARNING = /extraneous bytes before marker 0xd[0-79]/;

/** A grey JPEG comes out grey even when colour is wanted. */
export function decodeJpeg(bytes: Uint8Array, wanted: "grey" | "colour"): Raster {
  const header = readJpegHeader(bytes);
  const { width, height } = header;
  if (!isSequential(header)) checkScans(bytes, header);
  const isColour = wanted === "colour" && header.components > 1;
  const pixels = Buffer.allocUnsafe(width * height * (isColour ? 3 : 1));
  try {
    turbo.decompressSync(mendJpeg(bytes, header), pixels, { format: isColour ? turbo.FORMAT_RGB : turbo.FORMAT_GRAY });
  } catch (error) {
    const cause = messageOf(error);
    if (!PADDING_WARNING.test(cause)) throw new UserError(`The JPEG is damaged: ${cause}.`);
  }
  return isColour ? { width, height, pixels, isColour } : { width, height, pixels };
}

function checkScans(jpeg: Uint8Array, { scan }: JpegHeader): void {
  let scans = 0;
  for (let at = scan.start; at !== -1; at = findMarker(jpeg, Marker.SOS, at + 2)) {
    if (++scans > MAX_SCANS) throw new UserError(`The JPEG has more than ${MAX_SCANS} scans.`);
  }
}
