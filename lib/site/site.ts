import type { Logger } from "pino";
import type { ConditionKind } from "../contracts/alarm-kinds.ts";
import type { Outline, SiteConfig } from "../contracts/config/site.ts";
import { type Arming, armingOfSite } from "../contracts/settings/arming.ts";
import { UserError } from "../platform/errors.ts";
import type { Service } from "../platform/service/service.ts";
import { every } from "../platform/stop.ts";
import { ConditionReporter } from "./condition-reporter.ts";
import { ensureConditionStream } from "./condition-stream.ts";
import { SettingsStore } from "./settings-store.ts";
import { centreTimeMs, hasWindowElapsed, machineClocks } from "./site-time.ts";
import { SiteStats } from "./stats.ts";

/** One building, as a service sees it. */
export type SiteContext = {
  id: string;
  log: Logger;
  settings: SettingsStore;
  stats: SiteStats;
  /** Follows the schedule and the maintenance window, in the centre's time. It is up to a second old. */
  arming: () => Arming;
  /** For a condition that is about no camera, such as a bus or a disk. */
  reporter: (kind: ConditionKind, source: string) => Promise<ConditionReporter>;
};

export function siteConfigOf({ name, config }: Service): SiteConfig {
  if (!config.site) throw new UserError(`${name} runs at a site, but the file has no "site". Add one.`);
  return config.site;
}

const opened = new WeakMap<Service, Promise<SiteContext>>();

/** Opens the site in the service's own configuration. Every call returns the same one. */
export function openSite(service: Service): Promise<SiteContext> {
  const config = siteConfigOf(service);
  const site = opened.get(service) ?? openSiteFrom(service, config.id, config);
  opened.set(service, site);
  return site;
}

export async function openSiteFrom(service: Service, id: string, outline: Outline): Promise<SiteContext> {
  const { bus, signal, onStop } = service;
  const { timezone, cameras } = outline;
  const log = service.log.child({ site: id });

  const settings = new SettingsStore({ site: outline, cameras }, log);
  onStop(await settings.follow(bus, id));
  onStop(
    await bus.whileConnected("create the condition stream", () => ensureConditionStream(bus, id).then(() => () => {})),
  );

  const clocks = machineClocks();
  let arming: Arming;
  const updateArming = (): void => {
    const reference = settings.timeReference();
    // A pooled service runs at the centre, on its clock.
    const nowMs = bus.domain === undefined ? centreTimeMs(reference, clocks) : Date.now();
    const { maintenance, ...rest } = settings.site();
    const isOpen = maintenance && !hasWindowElapsed(maintenance.until, reference, clocks);
    // This fails safe: a site that cannot tell the time is armed.
    arming = nowMs === undefined ? "armed" : armingOfSite(isOpen ? { ...rest, maintenance } : rest, timezone, nowMs);
  };
  updateArming();
  onStop(settings.onChange(updateArming));
  onStop(every(1000, updateArming));

  const stats = new SiteStats(service, id);
  onStop(every(1000, () => stats.publish()));

  return {
    id,
    log,
    settings,
    stats,
    arming: () => arming,
    reporter: (kind, source) => ConditionReporter.open({ site: id, kind, source }, { bus, log, signal }),
  };
}
