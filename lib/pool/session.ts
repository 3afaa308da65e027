import { once } from "node:events";
import { outlineSchema } from "../contracts/config/site.ts";
import { siteOutline } from "../contracts/subjects/site.ts";
import { Bus } from "../platform/bus/bus.ts";
import { connectWithRetry, SITE_DOMAIN } from "../platform/bus/connection.ts";
import { messageOf } from "../platform/errors.ts";
import { pause, retry } from "../platform/retry.ts";
import type { Service } from "../platform/service/service.ts";
import { monotonicMs } from "../platform/time.ts";
import { openCamera, type StartCamera } from "../site/camera.ts";
import { openSiteFrom } from "../site/site.ts";
import { LEASE_MS, LeasePolicy, openLeaseStore } from "./leases.ts";
import { openScope } from "./scope.ts";

const RENEW_INTERVAL_MS = 1000;
/** A replica that cannot renew releases its cameras before the leases expire, so no camera has two holders. */
const RENEW_TIMEOUT_MS = LEASE_MS - RENEW_INTERVAL_MS - 500;

export type PoolSessionOptions = { site: string; natsUrl: string; replica: string; start: StartCamera };

/**
 * Works for one thin site, inside that site's NATS account, until the service stops. It throws at any loss of contact,
 * since the site's server may have forgotten every watch and lease. The caller then starts a new session.
 */
export async function runPoolSession(
  service: Service,
  { site: id, natsUrl, replica, start }: PoolSessionOptions,
): Promise<void> {
  const { name, log } = service;
  const bus = new Bus(await connectWithRetry(natsUrl, `${name} for ${id}`, log, service.signal), log, SITE_DOMAIN);
  const session = openScope({ ...service, bus });
  const { signal } = session;
  const aborted = once(signal, "abort");
  /** Each camera's work, until it has wholly stopped. */
  const running = new Map<string, { release: () => void; done: Promise<void> }>();
  let leave = async (): Promise<unknown> => undefined;

  async function work(): Promise<void> {
    const requestOutline = (knownEdition: string) =>
      bus.request(siteOutline, { site: id }, { knownEdition }, RENEW_INTERVAL_MS);
    const reply = await retry(() => requestOutline(""), { signal, maxMs: RENEW_INTERVAL_MS });
    const outline = outlineSchema.parse(reply.outline);
    const site = await openSiteFrom(session, id, outline);
    const updateLeases = await openLeaseStore(bus, id, name);
    const policy = new LeasePolicy(replica, id, Object.keys(outline.cameras));
    leave = () => updateLeases((table) => ({ table: policy.leave(table) }));

    function startLeased(camera: string): void {
      const lease = openScope(session);
      const released = once(lease.signal, "abort");
      let stopped: Promise<void> | undefined;
      const release = (): void => {
        stopped ??= lease.stop();
      };
      const done = start(openCamera(lease, site, camera, outline.cameras[camera]?.pan))
        .then(() => released)
        .catch(
          (error: unknown) => lease.signal.aborted || log.warn(`Could not take ${id}/${camera}: ${messageOf(error)}`),
        )
        .then(async () => {
          await stopped;
          // The second stop disposes of whatever `start` added after the release.
          await lease.stop();
          site.stats.of(camera).isOnline = undefined;
          running.delete(camera);
        });
      running.set(camera, { release, done });
    }

    for (; !signal.aborted; await pause(RENEW_INTERVAL_MS, signal)) {
      // uplink may be restarting, which is no reason to stop watching.
      const latest = requestOutline(reply.edition).catch(() => reply);
      const renewal = updateLeases((table) => policy.next(table, new Set(running.keys()), monotonicMs()));
      const { wanted } = await withTimeout(RENEW_TIMEOUT_MS, renewal);
      if (signal.aborted) return;
      for (const [camera, { release }] of running) if (!wanted.includes(camera)) release();
      for (const camera of wanted) if (!running.has(camera)) startLeased(camera);
      if ((await latest).edition !== reply.edition) throw new Error("the site has restarted");
    }
  }

  try {
    if (!signal.aborted) await Promise.race([work(), aborted]);
  } finally {
    for (const { release } of running.values()) release();
    await Promise.all([...running.values()].map(({ done }) => done));
    await session.stop();
    await withTimeout(RENEW_INTERVAL_MS, leave()).catch(() => undefined);
    await bus.close();
  }
}

function withTimeout<Result>(ms: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error("the site does not answer")), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
