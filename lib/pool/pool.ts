import { randomUUID } from "node:crypto";
import type { ThinSite } from "#proto/pool";
import { THE_CENTRE } from "../contracts/subjects/services.ts";
import { thinSites } from "../contracts/subjects/site.ts";
import { CredentialIssuer } from "../credentials/issuer.ts";
import { fleetSecretOf } from "../credentials/secret.ts";
import { withLogin } from "../platform/bus/connection.ts";
import { repeat, retry } from "../platform/retry.ts";
import type { Service } from "../platform/service/service.ts";
import type { StartCamera } from "../site/camera.ts";
import { openScope } from "./scope.ts";
import { runPoolSession } from "./session.ts";

const POLL_INTERVAL_MS = 1000;

/** Makes this process one of the replicas that share the thin sites' cameras. It carries on while siore is down. */
export function joinPool(service: Service, start: StartCamera): void {
  const { bus, config, log, signal, onStop } = service;
  const issuer = new CredentialIssuer(fleetSecretOf(config));
  const replica = randomUUID();
  const served = new Map<string, () => Promise<void>>();

  function serve(thin: ThinSite): () => Promise<void> {
    const scope = openScope(service);
    const options = { site: thin.site, natsUrl: withLogin(service.natsUrl, issuer.poolLogin(thin)), replica, start };
    const repeatOptions = {
      what: `work for site ${thin.site}`,
      everyMs: POLL_INTERVAL_MS / 4,
      signal: scope.signal,
      log,
    };
    const working = repeat(() => runPoolSession(scope, options), repeatOptions);
    return () => scope.stop().then(() => working);
  }

  async function pollThinSites(): Promise<void> {
    const { sites } = await retry(() => bus.request(thinSites, THE_CENTRE, {}), { signal, maxMs: POLL_INTERVAL_MS });
    const listed = new Map(sites.map((thin) => [`${thin.site} ${thin.enrolledAtMs}`, thin]));
    for (const [key, thin] of listed) if (!served.has(key) && !signal.aborted) served.set(key, serve(thin));
    for (const [key, stop] of served) if (!listed.has(key) && served.delete(key)) void stop();
  }

  void repeat(pollThinSites, { what: "ask siore for the thin sites", everyMs: POLL_INTERVAL_MS, signal, log });
  onStop(async () => void (await Promise.all([...served.values()].map((stop) => stop()))));
}
