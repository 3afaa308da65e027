import { Condition, Conditions } from "#proto/condition";
import { OutlineReply, OutlineRequest, ThinSites } from "#proto/pool";
import { Nothing } from "#proto/reply";
import { ServiceReport } from "#proto/report";
import { SettingsReply, SettingsRequest } from "#proto/settings";
import { Delivery, Heartbeat, HeartbeatReply, Receipt } from "#proto/uplink";
import { call, topic } from "../../platform/bus/subject.ts";

// Served by siore.

export const deliver = call("up", "deliver", Delivery, Receipt);
export const heartbeat = call("up", "beat", Heartbeat, HeartbeatReply);

/** A site on a WAN sends a heartbeat at least this often. */
export const HEARTBEAT_INTERVAL_MS = 10_000;

/** Served by siore, at `THE_CENTRE`. Being local, it is out of every site's reach. */
export const thinSites = call("local", "thin-sites", Nothing, ThinSites);

/** Served by a thin site's uplink. */
export const siteOutline = call("local", "outline", OutlineRequest, OutlineReply);

/** Keyed by source, and stored by JetStream: see lib/site/condition-stream.ts. */
export const conditionsOfKind = (kind: string) => topic("local", `condition.${kind}`, Condition);

/** Conditions that could not be stored, as when the disk is full. They are repeated until they are stored. */
export const unstoredConditions = topic("local", "unstored", Conditions);

/** Frame counters and storage figures, keyed by service. */
export const reports = topic("local", "report", ServiceReport);

/** Keyed by camera; with no key, the site's own settings. Served by uplink. */
export const settings = call("down", "settings", SettingsRequest, SettingsReply);
