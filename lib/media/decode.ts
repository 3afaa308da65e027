// Decodes a frame of any codec to pixels. A frame that holds no whole picture throws a UserError with the cause.
import { Codec, type Frame } from "#proto/frame";
import { UserError } from "../platform/errors.ts";
import { adjust } from "./adjust.ts";
import { decodeBmp } from "./bmp.ts";
import { decodeJpeg } from "./jpeg/decode.ts";
import type { GreyPicture, Raster } from "./picture.ts";
import {
  decodeGray8,
  decodeMono1,
  decodeYuv420Colour,
  decodeYuyvColour,
  decodeYuyvGrey,
  lumaOfYuv420,
  toFullRange,
} from "./raw.ts";

/** The fields of a Frame that decoding needs. */
export type CodedPicture = Pick<Frame, "codec" | "width" | "height" | "data"> & Partial<Pick<Frame, "adjustments">>;

/**
 * Decodes to grey and applies the frame's adjustments. The pixels may be the frame's own bytes: do not write to them.
 */
export function decodeGrey(frame: CodedPicture): GreyPicture {
  return adjust(decodeUnadjusted(frame, "grey"), frame.adjustments);
}

/** As `decodeGrey`, but in colour if the frame has any. */
export function decodeForViewing(frame: CodedPicture): Raster {
  return adjust(decodeUnadjusted(frame, "colour"), frame.adjustments);
}

function decodeUnadjusted(frame: CodedPicture, wanted: "grey" | "colour"): Raster {
  switch (frame.codec) {
    case Codec.GRAY8:
      return decodeGray8(frame);
    case Codec.MONO1:
      return decodeMono1(frame);
    case Codec.YUYV:
      return wanted === "grey" ? decodeYuyvGrey(frame) : decodeYuyvColour(frame);
    case Codec.YUV420:
      return wanted === "grey" ? toFullRange(lumaOfYuv420(frame)) : decodeYuv420Colour(frame);
    case Codec.JPEG:
      return decodeJpeg(frame.data, wanted);
    case Codec.BMP:
      return decodeBmp(frame.data);
    default:
      throw new UserError(`The frame's codec, number ${frame.codec}, is unknown. Upgrade Vigia on this machine.`);
  }
}
