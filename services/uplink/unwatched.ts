import { reports } from "#lib/bus/subjects/site";
import { HEARTBEAT_INTERVAL_MS } from "#lib/bus/subjects/uplink";
import type { SiteConfig } from "#lib/config/schema/site";
import type { Service } from "#lib/service/service";
import type { Site } from "#lib/site/site";
import { monotonicMs } from "#lib/time/clock";
import { POOL_SOURCE, WATCHERS_SOURCE } from "./outbox/wiring.ts";
import { Watchers } from "./watchers.ts";

/** Longer than a pool takes to replace a replica. */
const POOL_AWAY_MS = 20_000;
/** Longer than a small board takes to start them. */
const OWN_AWAY_MS = 60_000;

/**
 * Raises a video loss for the whole site while capture or the detector is not at work. Call the result whenever
 * the centre answers: time without a link is `site-offline`, and no fault of theirs.
 */
export async function reportUnwatched({ bus, onStop }: Service, config: SiteConfig, site: Site): Promise<() => void> {
  const unwatched = await site.reporter("video-loss", config.thin ? POOL_SOURCE : WATCHERS_SOURCE);
  const patienceMs = config.thin ? POOL_AWAY_MS : OWN_AWAY_MS;
  const hasCameras = Object.keys(config.cameras).length > 0;
  const explain = (missing: string[]): string =>
    config.thin
      ? "Nothing at the centre is watching this thin site. Check centre.pool, capture and detector."
      : `Nothing is watching this site's cameras, for want of ${missing.join(" and ")}. See the site's log.`;

  const watchers = new Watchers();
  const link = { upSinceMs: 0, answeredAtMs: Number.NEGATIVE_INFINITY };
  onStop(bus.subscribe(reports, { site: site.id }, (report) => watchers.hear(report, monotonicMs())));
  return () => {
    const nowMs = monotonicMs();
    if (nowMs - link.answeredAtMs > 1.5 * HEARTBEAT_INTERVAL_MS) link.upSinceMs = nowMs;
    link.answeredAtMs = nowMs;
    const missing = hasCameras ? watchers.missingSince(nowMs - patienceMs) : [];
    if (missing.length === 0) unwatched.clear();
    else if (nowMs - link.upSinceMs > patienceMs) unwatched.raise(explain(missing));
  };
}
