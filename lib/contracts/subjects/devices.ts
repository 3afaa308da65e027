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

// Displays. These subjects are keyed by display, and served by the gateway.

export const show = call("down", "show", ShowRequest, ShowReply);
/** A 0.1.0 gateway does not serve this. */
export const describeDisplay = call("down", "describe-display", Nothing, DisplayStatus);

// Video, in the order in which a frame travels. These subjects, and all below, are keyed by camera.

/** From the gateway to capture, and to the archive while it records. */
export const frames = topic("local", "frames", Frame);
/** From the gateway to capture, which decides on video loss. */
export const deviceStatus = topic("local", "device-status", DeviceStatus);
/** From capture to the detector. */
export const reducedPictures = topic("local", "reduced", ReducedPicture);
/** The detector's targets in each frame. */
export const sightings = topic("local", "sightings", Sighting);

// Feedback to the gateway. docs/design/capture.md says why it takes three subjects.

/** Asks for a disarmed camera's full frame rate. */
export const demand = topic("local", "demand", Demand);
/** The brightness that capture's automatic exposure has chosen. */
export const exposure = topic("local", "exposure", Exposure);
/** The gateway's backpressure probe, served by capture. */
export const captureDelay = call("local", "capture-delay", Nothing, CaptureDelay);

// Requests about a camera.

/** Served by the gateway. */
export const describeDevice = call("down", "device", Nothing, DeviceStatus);
export const resetDevice = call("down", "reset", Nothing, Nothing);
/** Snapshots and live view, served by capture. */
export const picture = call("down", "picture", PictureRequest, PictureReply);
/** The pre-roll, served by capture. */
export const recentFrames = call("local", "recent-frames", RecentFramesRequest, RecentFrames);
/** Served by the detector. */
export const latestSighting = call("down", "sighting", Nothing, Sighting);

// PTZ, of which Vigia has only pan.

/** An operator's command, served by the tracker. */
export const pan = call("down", "pan", PanRequest, PanState);
/** From the tracker to the detector. */
export const panState = topic("local", "pan-state", PanState);
/** Between the tracker and the gateway. */
export const motorCommands = topic("local", "motor-command", MotorCommand);
export const motorState = topic("local", "motor-state", MotorState);
