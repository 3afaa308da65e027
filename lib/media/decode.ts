// Each of these throws a UserError, with the cause, for a frame that holds no whole picture.
import { Codec, type Frame } from "#proto/frame";
import { UserError } from "../platform/errors.ts";
import { adjust } from "./adjust.ts";
import { decodeBmp } from "./bmp.ts";
import { decodeJpeg } from "./jpeg/decode.ts";
import type { GreyPicture, Raster } from "./picture.ts";
import { decodeGray8, decodeMono1, decodeYuyvColour, decodeYuyvGrey } from "./raw.ts";

/** The part of a Frame that makes its picture. */
export type CodedPicture = Pick<Frame, "codec" | "width" | "height" | "data"> & Partial<Pick<Frame, "adjustments">>;

/** With the frame's adjustments applied. The pixels may be the frame's own bytes: do not write to them. */
export function decodeGrey(frame: CodedPicture): GreyPicture {
  return adjust(decodeAsSent(frame, "grey"), frame.adjustments);
}

/** As `decodeGrey`, but in colour if the frame has any. */
export function decodeForViewing(frame: CodedPicture): Raster {
  return adjust(decodeAsSent(frame, "colour"), frame.adjustments);
}

function decodeAsSent(frame: CodedPicture, wanted: "grey" | "colour"): Raster {
  switch (frame.codec) {
    case Codec.GRAY8:
      return decodeGray8(frame);
    case Codec.MONO1:
      return decodeMono1(frame);
    case Codec.YUYV:
      return wanted === "grey" ? decodeYuyvGrey(frame) : decodeYuyvColour(frame);
    case Codec.JPEG:
      return decodeJpeg(frame.data, wanted);
    case Codec.BMP:
      return decodeBmp(frame.data);
    default:
      throw new UserError(`The frame's codec, number ${frame.codec}, is unknown. Upgrade Vigia on this machine.`);
  }
}
