import type { Alarm, Change, Site } from "../api/types.ts";

export type AlarmEvent = Alarm & { change: Change };

/** From the worker that holds the event stream to each tab. After `opened`, no change is missed until `lost`. */
export type Message =
  | { type: "opened" | "lost" }
  | { type: "alarm"; data: AlarmEvent }
  | { type: "site"; data: Site }
  | { type: "site-removed"; data: { id: string } }
  | { type: "heartbeat"; data: { at: string } };

/** From a tab to the worker. */
export type Wish = "join" | "leave";

/** Heartbeats come every 3 s. A cut cable closes no connection, so silence is the only sign of it. */
export const SILENCE_MS = 7000;
