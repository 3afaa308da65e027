import { createHash } from "node:crypto";
import { siteOutline } from "#lib/bus/subjects/pool";
import { reports } from "#lib/bus/subjects/site";
import { HEARTBEAT_INTERVAL_MS } from "#lib/bus/subjects/uplink";
import type { SiteConfig } from "#lib/config/schema/site";
import type { Service } from "#lib/service/service";
import { outlineSchema } from "#lib/site/outline";
import type { Site } from "#lib/site/site";
import { monotonicMs } from "#lib/time/clock";
import { POOL_SOURCE } from "./outbox/wiring.ts";

const WATCHERS = ["capture", "detector"];
/** Longer than a pool takes to replace a replica. */
const UNWATCHED_AFTER_MS = 15_000;
const UNWATCHED_TEXT = "Nothing at the centre is watching this thin site. Check centre.pool, capture and detector.";

/**
 * Tells the centre's pool what a thin site has, and raises an alarm if the pool does not come. Call the result
 * whenever the centre answers: time without a link is `site-offline`, and no fault of the pool's.
 */
export async function inviteThePool({ bus, onStop }: Service, config: SiteConfig, site: Site): Promise<() => void> {
  const text = JSON.stringify(outlineSchema.parse(config));
  const digest = createHash("sha256").update(text).digest("hex");
  onStop(
    bus.serve(siteOutline, { site: site.id }, ({ knownEdition }) => {
      const edition = `${digest} ${bus.connection.info?.server_id}`;
      return { edition, outline: edition === knownEdition ? undefined : JSON.parse(text) };
    }),
  );

  const unwatched = await site.reporter("video-loss", POOL_SOURCE);
  const heardAtMs = new Map<string, number>();
  const link = { upSinceMs: 0, answeredAtMs: Number.NEGATIVE_INFINITY };
  onStop(bus.subscribe(reports, { site: site.id }, (_, { key = "" }) => heardAtMs.set(key, monotonicMs())));
  return () => {
    const nowMs = monotonicMs();
    if (nowMs - link.answeredAtMs > 1.5 * HEARTBEAT_INTERVAL_MS) link.upSinceMs = nowMs;
    link.answeredAtMs = nowMs;
    if (WATCHERS.every((name) => nowMs - (heardAtMs.get(name) ?? Number.NEGATIVE_INFINITY) < UNWATCHED_AFTER_MS))
      unwatched.clear();
    else if (nowMs - link.upSinceMs > UNWATCHED_AFTER_MS) unwatched.raise(UNWATCHED_TEXT);
  };
}
