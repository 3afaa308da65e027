import type { Alarm, AlarmChange, Site } from "../api/types.ts";

export type AlarmChangeEvent = Alarm & { change: AlarmChange };

/** The worker that holds the event stream sends these to each tab. No change is missed between `opened` and `lost`. */
export type FeedMessage =
  | { type: "opened" | "lost" }
  | { type: "alarm"; data: AlarmChangeEvent }
  | { type: "site"; data: Site }
  | { type: "site-removed"; data: { id: string } }
  | { type: "heartbeat"; data: { at: string } };

/** A tab sends these to the worker. */
export type WorkerCommand = "join" | "leave";

/** Heartbeats come every 3 s. A cut cable closes no connection, so silence is the only sign of it. */
export const HEARTBEAT_TIMEOUT_MS = 7000;
