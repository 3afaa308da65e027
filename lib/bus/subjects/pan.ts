// Keyed by camera.
import { MotorCommand, MotorState, PanRequest, PanState } from "#proto/pan";
import { call, topic } from "../subject.ts";

/** From the tracker to the detector. */
export const panState = topic("local", "pan-state", PanState);
/** Between the tracker and the gateway. */
export const motorCommands = topic("local", "motor-command", MotorCommand);
export const motorState = topic("local", "motor-state", MotorState);

/** Served by the tracker. */
export const pan = call("down", "pan", PanRequest, PanState);
