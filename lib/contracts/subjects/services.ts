import { Nothing } from "#proto/reply";
import { ServiceStatus } from "#proto/report";
import { call, topic } from "../../platform/bus/subject.ts";

/** The address of the centre's own services, which belong to no site. */
export const THE_CENTRE = { site: "centre" };

/** Keyed by service, at its site or at `THE_CENTRE`. */
export const serviceStatus = topic("local", "service-status", ServiceStatus);

/** Keyed by service. Lets the centre tell a site whose uplink is down from one whose link is. */
export const ping = call("down", "ping", Nothing, ServiceStatus);
