import { MAX_PAYLOAD_BYTES } from "#lib/bus/bus";
import { UserError } from "#lib/errors";
import { decodeForViewing, decodeGrey } from "#lib/picture/decode";
import { jpegWithin } from "#lib/picture/display";
import { encodePgm, encodePng } from "#lib/picture/encode";
import type { Size } from "#lib/picture/picture";
import { PictureFormat, type PictureReply, type PictureRequest } from "#proto/capture";
import type { Frame } from "#proto/frame";

const MAX_BYTES = MAX_PAYLOAD_BYTES - 1024;

export type Rendering = Omit<PictureReply, "waitedMs">;

export async function render(frame: Frame, request: PictureRequest): Promise<Rendering> {
  const { sequence, capturedAtMs } = frame;
  const { width, height, data } = await encode(frame, request);
  if (data.length > MAX_BYTES) {
    throw new UserError(`At ${width}x${height} the picture is too large in that format. Ask for JPEG.`, "too-large");
  }
  return { sequence, capturedAtMs, width, height, data };
}

async function encode(frame: Frame, { format, maxBytes }: PictureRequest): Promise<Size & { data: Uint8Array }> {
  switch (format) {
    case PictureFormat.UNSPECIFIED:
    case PictureFormat.JPEG:
      return jpegWithin(frame, Math.min(maxBytes || MAX_BYTES, MAX_BYTES));
    case PictureFormat.PGM: {
      const picture = decodeGrey(frame);
      return { ...picture, data: encodePgm(picture) };
    }
    case PictureFormat.PNG: {
      const picture = decodeForViewing(frame);
      // A copy: the pre-roll may reuse the frame's buffer while the encoder's thread reads it.
      return { ...picture, data: await encodePng({ ...picture, pixels: Buffer.from(picture.pixels) }) };
    }
    default:
      throw new UserError("This site does not know that picture format. Ask for JPEG, PNG or PGM.");
  }
}
