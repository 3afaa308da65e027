import { createHash } from "node:crypto";
import type { SiteConfig } from "#lib/contracts/config/site";
import { monotonicMs } from "#lib/platform/time";
import { describeSite } from "#lib/site/describe";
import type { Site } from "#lib/site/site";
import type { Condition } from "#proto/condition";
import { SiteState } from "#proto/uplink";
import type { StatsAggregator } from "./stats-aggregator.ts";

export function stateOf(config: SiteConfig, site: Site, census: StatsAggregator, standing: Condition[]): SiteState {
  const arming = site.arming();
  const { maintenance } = site.settings.site();
  const described = describeSite(config);
  return {
    ...described,
    arming,
    maintenanceUntilMs: maintenance && arming === "maintenance" ? Date.parse(maintenance.until) : undefined,
    cameras: described.cameras.map((camera) => ({
      ...camera,
      isArmed: site.settings.camera(camera.id).armed,
      ...census.viewOf(camera.id, monotonicMs()),
    })),
    standingConditionIds: standing.map(({ id }) => id),
  };
}

export function digestOf(state: SiteState): number {
  return createHash("sha256").update(SiteState.encode(state).finish()).digest().readUInt32BE();
}
