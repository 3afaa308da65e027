import turbo from "@julusian/jpeg-turbo";
import { UserError } from "../../platform/errors.ts";
import type { Raster } from "../picture.ts";
import { resample } from "../resample.ts";
import { decodeDownscaled } from "./decode-downscaled.ts";
import { findMarker, type JpegHeader, JpegMarker, readJpegHeader, uint16At } from "./header.ts";
import { hasOneScan, repairJpeg } from "./repair.ts";

/** Encoders write about ten scans. Each costs a pass over the picture, so thousands would stall the process. */
const MAX_SCANS = 32;

/** Written at the end of the output first. If it is still there afterwards, libjpeg-turbo stopped early. */
const SENTINEL = Buffer.from("00ff00ff0000ffff", "hex");

/** A grey JPEG comes out grey even when colour is wanted. */
export function decodeJpeg(bytes: Uint8Array, wanted: "grey" | "colour"): Raster {
  const header = readJpegHeader(bytes);
  const { width, height } = header;
  const hasLastScan = !hasOneScan(bytes, header) && reachesLastScan(bytes, header);
  const isColour = wanted === "colour" && header.components > 1;
  const pixels = Buffer.allocUnsafe(width * height * (isColour ? 3 : 1));
  const tail = pixels.subarray(-SENTINEL.length).fill(SENTINEL);
  try {
    turbo.decompressSync(repairJpeg(bytes, header), pixels, {
      format: isColour ? turbo.FORMAT_RGB : turbo.FORMAT_GRAY,
    });
  } catch {
    // libjpeg-turbo gives no reason. It also throws for harmless padding, though only after decoding everything.
    const isDecoded = SENTINEL.indexOf(tail) !== 0;
    const downscaled = decodeDownscaled(bytes, header, isDecoded ? 8 : 4);
    // libjpeg-turbo knows only the usual chroma subsamplings. A coarse grey picture is better than none.
    if (!isDecoded && downscaled) return resample(downscaled, { width, height });
    if (!isDecoded || !(downscaled || hasLastScan)) throw new UserError(whyUndecodable(bytes, header));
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

/** Whether a multi-scan JPEG has reached its final scan, so that no part of the picture can be left blank. */
function reachesLastScan(jpeg: Uint8Array, { scan }: JpegHeader): boolean {
  let scans = 0;
  let end = 0;
  for (let at = scan.start; at !== -1; at = findMarker(jpeg, JpegMarker.SOS, at + 2)) {
    if (++scans > MAX_SCANS) throw new UserError(`The JPEG has more than ${MAX_SCANS} scans.`);
    end = at + 2 + uint16At(jpeg, at + 2);
  }
  // The final scan holds the last coefficient, down to its lowest bit.
  return scans > 1 && jpeg[end - 2] === 63 && ((jpeg[end - 1] ?? 0) & 15) === 0;
}
