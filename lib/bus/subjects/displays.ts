import { DisplayStatus, ShowReply, ShowRequest } from "#proto/display";
import { Nothing } from "#proto/reply";
import { call } from "../subject.ts";

/** Keyed by display; served by the gateway. */
export const show = call("down", "show", ShowRequest, ShowReply);

/** Keyed by display; served by the gateway, but not by that of 0.1.0. */
export const describeDisplay = call("down", "describe-display", Nothing, DisplayStatus);
