import turbo from "@julusian/jpeg-turbo";
import { UserError } from "../../platform/errors.ts";
import type { Raster } from "../picture.ts";
import { resample } from "../resample.ts";
import { decodeDownscaled } from "./decode-downscaled.ts";
import { findMarker, type JpegHeader, JpegMarker, readJpegHeader, uint16At } from "./header.ts";
import { hasOneScan, repairJpeg } from "./repair.ts";

/** Encoders write about ten. Each costs a pass over the picture, so thousands would stall the process. */
const MAX_SCANS = 32;

/** While the picture still ends like this, the library has not got that far. */
const UNTOUCHED = Buffer.from("00ff00ff0000ffff", "hex");

/** A grey JPEG comes out grey even when colour is wanted. */
export function decodeJpeg(bytes: Uint8Array, wanted: "grey" | "colour"): Raster {
  const header = readJpegHeader(bytes);
  const { width, height } = header;
  const hasLastScan = !hasOneScan(bytes, header) && reachesLastScan(bytes, header);
  const isColour = wanted === "colour" && header.components > 1;
  const pixels = Buffer.allocUnsafe(width * height * (isColour ? 3 : 1));
  const tail = pixels.subarray(-UNTOUCHED.length).fill(UNTOUCHED);
  try {
    turbo.decompressSync(repairJpeg(bytes, header), pixels, {
      format: isColour ? turbo.FORMAT_RGB : turbo.FORMAT_GRAY,
    });
  } catch {
    // The library does not say why, and it also throws for mere padding, though only after it has decoded everything.
    const isDecoded = UNTOUCHED.indexOf(tail) !== 0;
    const miniature = decodeDownscaled(bytes, header, isDecoded ? 8 : 4);
    // The library knows only the usual ways of subsampling colour. A coarse grey picture is better than none.
    if (!isDecoded && miniature) return resample(miniature, { width, height });
    if (!isDecoded || !(miniature || hasLastScan)) throw new UserError(whyUndecodable(bytes, header));
  }
  return isColour ? { width, height, pixels, isColour } : { width, height, pixels };
}

function whyUndecodable(jpeg: Uint8Array, { frame, components }: JpegHeader): string {
  const bits = jpeg[frame.start + 4];
  const fix = "Set the camera to baseline JPEG.";
  if (bits !== 8) return `The JPEG has ${bits} bits a sample, and Vigia reads 8. ${fix}`;
  if (components !== 1 && components !== 3)
    return `The JPEG has ${components} components, and Vigia reads 1 or 3. ${fix}`;
  if (frame.marker % 4 === 3 || frame.marker & 4) return `The JPEG is lossless or hierarchical. ${fix}`;
  return "The JPEG is cut short or damaged.";
}

/** Whether a JPEG of several scans has got to one that only finishes the picture, so that no grey rest can be left. */
function reachesLastScan(jpeg: Uint8Array, { scan }: JpegHeader): boolean {
  let scans = 0;
  let end = 0;
  for (let at = scan.start; at !== -1; at = findMarker(jpeg, JpegMarker.SOS, at + 2)) {
    if (++scans > MAX_SCANS) throw new UserError(`The JPEG has more than ${MAX_SCANS} scans.`);
    end = at + 2 + uint16At(jpeg, at + 2);
  }
  // It holds the last coefficient, down to its last bit.
  return scans > 1 && jpeg[end - 2] === 63 && ((jpeg[end - 1] ?? 0) & 15) === 0;
}
