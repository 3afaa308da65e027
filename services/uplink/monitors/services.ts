import type { SiteConfig } from "#lib/contracts/config/site";
import { HEARTBEAT_INTERVAL_MS, reports } from "#lib/contracts/subjects/site";
import { describeFault, NATS_SOURCE, ServiceMonitor, watchServices } from "#lib/platform/service/monitor";
import { serviceNames } from "#lib/platform/service/names";
import type { Service } from "#lib/platform/service/service";
import { STATUS_INTERVAL_MS } from "#lib/platform/service/status";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { SiteContext } from "#lib/site/site";
import { ServicePhase } from "#proto/report";

/** The source of a thin site's video loss when nothing at the centre watches it. */
export const POOL_SOURCE = "centre-pool";
/** 0.1.0 reported a fault of a site's own services as a video loss from this source. */
export const LEGACY_SERVICES_SOURCE = "site-services";

const SOURCES = [...serviceNames.filter((name) => name !== "siore"), NATS_SOURCE];
const POOL_SERVICES = ["capture", "detector"];
const POOL_REJOIN_GRACE_MS = 20_000;

/**
 * Raises `service-fault` for each of the site's services that is hung, missing or restarted. Call the result
 * whenever the centre answers.
 */
export async function monitorServices(service: Service, config: SiteConfig, site: SiteContext): Promise<() => void> {
  const { bus, signal, onStop } = service;
  const hasCameras = Object.keys(config.cameras).length > 0;
  const reporters = await Promise.all(
    SOURCES.map(async (source) => ({ source, reporter: await site.reporter("service-fault", source) })),
  );
  // After an upgrade, nothing else would clear what 0.1.0 left standing.
  (await site.reporter("video-loss", LEGACY_SERVICES_SOURCE)).clear();

  const expected = hasCameras ? service.expectedServices.filter((name) => SOURCES.includes(name)) : [];
  onStop(
    watchServices(bus, site.id, new ServiceMonitor({ expected, hasReplicas: false }), (healthOf) => {
      if (signal.aborted) return;
      for (const { source, reporter } of reporters) {
        const health = healthOf(source);
        if (health.state === "working") reporter.clear();
        // The first reason stays: later ones follow from it.
        if (health.state === "faulty" && !reporter.isStanding)
          reporter.raise(describeFault("site", source, health.reason));
      }
    }),
  );
  return config.thin ? monitorPool(service, site, hasCameras ? POOL_SERVICES : []) : () => undefined;
}

/**
 * A thin site raises a video loss while the centre's pool does not work for it. It is judged only when the centre
 * answers: time without a link is `site-offline`, and no fault of the pool's.
 */
async function monitorPool({ bus, onStop }: Service, site: SiteContext, expected: string[]): Promise<() => void> {
  const reporter = await site.reporter("video-loss", POOL_SOURCE);
  const monitor = new ServiceMonitor({ expected, hasReplicas: true });
  onStop(
    bus.subscribe(reports, { site: site.id }, ({ service, instance }) =>
      monitor.onHeartbeat({ service, instance, phase: ServicePhase.READY, restartReason: "" }),
    ),
  );
  onStop(every(STATUS_INTERVAL_MS, () => monitor.tick()));

  let answeredAtMs = Number.NEGATIVE_INFINITY;
  let linkUpSinceMs = 0;
  return () => {
    const nowMs = monotonicMs();
    if (nowMs - answeredAtMs > 1.5 * HEARTBEAT_INTERVAL_MS) linkUpSinceMs = nowMs;
    answeredAtMs = nowMs;
    const states = expected.map((name) => monitor.healthOf(name).state);
    if (states.every((state) => state === "working")) reporter.clear();
    else if (states.includes("faulty") && nowMs - linkUpSinceMs > POOL_REJOIN_GRACE_MS)
      reporter.raise("Nothing at the centre is watching this thin site. Check centre.pool, capture and detector.");
  };
}
