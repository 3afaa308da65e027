import { Condition, Conditions } from "#proto/condition";
import { ServiceReport } from "#proto/report";
import { SettingsReply, SettingsRequest } from "#proto/settings";
import { call, topic } from "../subject.ts";

/** Durable: see lib/site/condition-stream.ts. Keyed by source. */
export const conditionsOfKind = (kind: string) => topic("local", `condition.${kind}`, Condition);

/** What the stream would not take, as when the disk is full. Repeated until it does. */
export const unstoredConditions = topic("local", "unstored", Conditions);

/** Keyed by service. */
export const reports = topic("local", "report", ServiceReport);

/** Keyed by camera; with no key, the site's own settings. Served by uplink. */
export const settings = call("down", "settings", SettingsRequest, SettingsReply);
