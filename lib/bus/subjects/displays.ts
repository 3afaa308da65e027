import { ShowReply, ShowRequest } from "#proto/display";
import { call } from "../subject.ts";

/** Keyed by display; served by the gateway. */
export const show = call("down", "show", ShowRequest, ShowReply);
