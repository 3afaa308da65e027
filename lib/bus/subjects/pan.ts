// Keyed by camera.
import { PanRequest, PanState } from "#proto/pan";
import { call, topic } from "../subject.ts";

export const panState = topic("local", "pan-state", PanState);

/** Served by the tracker. */
export const pan = call("down", "pan", PanRequest, PanState);
