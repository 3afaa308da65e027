// Served by siore.
import { Delivery, Heartbeat, HeartbeatReply, Receipt } from "#proto/uplink";
import { call } from "../subject.ts";

export const deliver = call("up", "deliver", Delivery, Receipt);
export const heartbeat = call("up", "beat", Heartbeat, HeartbeatReply);

/** A site on a WAN beats at least this often. */
export const HEARTBEAT_INTERVAL_MS = 10_000;
