import { Crop, CropRequest } from "#proto/crop";
import { call } from "../../platform/bus/subject.ts";

/** Keyed by camera; served by capture, for the detector's person model. */
export const crop = call("local", "crop", CropRequest, Crop);
