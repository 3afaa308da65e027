import { createHash } from "node:crypto";
import type { SiteConfig } from "#lib/config/schema/site";
import { version } from "#lib/package";
import type { Site } from "#lib/site/site";
import { monotonicMs } from "#lib/time/clock";
import type { Condition } from "#proto/condition";
import { SiteState } from "#proto/uplink";
import type { Census } from "./census.ts";

export function stateOf(config: SiteConfig, site: Site, census: Census, standing: Condition[]): SiteState {
  const arming = site.arming();
  const { maintenance } = site.settings.site();
  return SiteState.create({
    name: config.name ?? config.id,
    timezone: config.timezone,
    latitude: config.latitude,
    longitude: config.longitude,
    version,
    arming,
    maintenanceUntilMs: maintenance && arming === "maintenance" ? Date.parse(maintenance.until) : undefined,
    cameras: Object.entries(config.cameras).map(([id, { name = id, driver, pan }]) => ({
      id,
      name,
      driver,
      hasPan: pan !== undefined,
      isArmed: site.settings.camera(id).armed,
      ...census.viewOf(id, monotonicMs()),
    })),
    standingConditionIds: standing.map(({ id }) => id),
  });
}

export function digestOf(state: SiteState): number {
  return createHash("sha256").update(SiteState.encode(state).finish()).digest().readUInt32BE();
}
