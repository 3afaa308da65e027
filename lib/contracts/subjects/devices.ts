// Keyed by camera.

import {
  CaptureDelay,
  PictureReply,
  PictureRequest,
  RecentFrames,
  RecentFramesRequest,
  ReducedPicture,
} from "#proto/capture";
import { Sighting } from "#proto/detection";
import { Demand, DeviceStatus, Exposure } from "#proto/device";
import { DisplayStatus, ShowReply, ShowRequest } from "#proto/display";
import { Frame } from "#proto/frame";
import { MotorCommand, MotorState, PanRequest, PanState } from "#proto/pan";
import { Nothing } from "#proto/reply";
import { call, topic } from "../../platform/bus/subject.ts";

/** Keyed by display; served by the gateway. */
export const show = call("down", "show", ShowRequest, ShowReply);

/** Keyed by display; served by the gateway, but not by that of 0.1.0. */
export const describeDisplay = call("down", "describe-display", Nothing, DisplayStatus);

// Keyed by camera.

/** From the tracker to the detector. */
export const panState = topic("local", "pan-state", PanState);
/** Between the tracker and the gateway. */
export const motorCommands = topic("local", "motor-command", MotorCommand);
export const motorState = topic("local", "motor-state", MotorState);

/** Served by the tracker. */
export const pan = call("down", "pan", PanRequest, PanState);

/** From the gateway to capture, and to the archive while it records. */
export const frames = topic("local", "frames", Frame);
export const deviceStatus = topic("local", "device-status", DeviceStatus);
export const demand = topic("local", "demand", Demand);
export const exposure = topic("local", "exposure", Exposure);
export const reducedPictures = topic("local", "reduced", ReducedPicture);
export const sightings = topic("local", "sightings", Sighting);

/** Served by the gateway. */
export const describeDevice = call("down", "device", Nothing, DeviceStatus);
export const resetDevice = call("down", "reset", Nothing, Nothing);
/** Served by capture. */
export const picture = call("down", "picture", PictureRequest, PictureReply);
export const recentFrames = call("local", "recent-frames", RecentFramesRequest, RecentFrames);
export const captureDelay = call("local", "capture-delay", Nothing, CaptureDelay);
/** Served by the detector. */
export const latestSighting = call("down", "sighting", Nothing, Sighting);
