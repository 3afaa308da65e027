import { cropAround } from "#lib/media/crop";
import { type CodedPicture, decodeForViewing } from "#lib/media/decode";
import { UserError } from "#lib/platform/errors";
import type { Crop, CropRequest } from "#proto/crop";

const WHOLE_PICTURE = { x: 0, y: 0, width: 1, height: 1 };

/** Serves the person model from a camera's newest frame, with the picture settings applied as for the detector. */
export function answerCropRequest(
  newest: (CodedPicture & { monotonicMs: number }) | undefined,
  { target = WHOLE_PICTURE }: CropRequest,
): Crop {
  if (!newest) throw new UserError("The camera has given no picture yet.", "unavailable");
  const crop = cropAround(decodeForViewing(newest), target);
  // A picture that the `size` setting has enlarged is no easier to judge.
  const isEnlarged = newest.width > 0 && newest.width * newest.height < crop.pictureWidth * crop.pictureHeight;
  const sentSize = isEnlarged && { pictureWidth: newest.width, pictureHeight: newest.height };
  return { ...crop, ...sentSize, monotonicMs: newest.monotonicMs };
}
