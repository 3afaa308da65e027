import { LiveVideoReply, LiveVideoRequest } from "#proto/live";
import { call } from "../../platform/bus/subject.ts";

/** Keyed by camera; served by capture. A 0.1.0 site does not serve it. */
export const liveVideo = call("down", "live-video", LiveVideoRequest, LiveVideoReply);
