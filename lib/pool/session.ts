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

const RENEW_EVERY_MS = 1000;
/** A replica lets go of its cameras before the others may take them. */
const RENEW_WITHIN_MS = LEASE_MS - RENEW_EVERY_MS - 500;

export type PoolSession = { site: string; natsUrl: string; replica: string; start: StartCamera };

/**
 * One unbroken spell of work for a thin site, inside that site's account. It ends with the service, and throws at
 * any break in contact: the site's server may have forgotten every watch and lease, so the next shift begins afresh.
 */
export async function runPoolSession(
  service: Service,
  { site: id, natsUrl, replica, start }: PoolSession,
): Promise<void> {
  const { name, log } = service;
  const bus = new Bus(await connectWithRetry(natsUrl, `${name} for ${id}`, log, service.signal), log, SITE_DOMAIN);
  const shift = openScope({ ...service, bus });
  const { signal } = shift;
  const over = once(signal, "abort");
  /** Each camera's work, until it has wholly stopped. */
  const running = new Map<string, { release: () => void; done: Promise<void> }>();
  let leave = async (): Promise<unknown> => undefined;

  async function work(): Promise<void> {
    const ask = (knownEdition: string) => bus.request(siteOutline, { site: id }, { knownEdition }, RENEW_EVERY_MS);
    const reply = await retry(() => ask(""), { signal, maxMs: RENEW_EVERY_MS });
    const outline = outlineSchema.parse(reply.outline);
    const site = await openSiteFrom(shift, id, outline);
    const changeLeases = await openLeaseStore(bus, id, name);
    const policy = new LeasePolicy(replica, id, Object.keys(outline.cameras));
    leave = () => changeLeases((table) => ({ table: policy.leave(table) }));

    function take(camera: string): void {
      const lease = openScope(shift);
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
          // Again, for whatever its start added after the release.
          await lease.stop();
          site.stats.of(camera).isOnline = undefined;
          running.delete(camera);
        });
      running.set(camera, { release, done });
    }

    for (; !signal.aborted; await pause(RENEW_EVERY_MS, signal)) {
      // uplink may be restarting, which is no reason to stop watching.
      const now = ask(reply.edition).catch(() => reply);
      const renewal = changeLeases((table) => policy.next(table, new Set(running.keys()), monotonicMs()));
      const { wanted } = await within(RENEW_WITHIN_MS, renewal);
      if (signal.aborted) return;
      for (const [camera, { release }] of running) if (!wanted.includes(camera)) release();
      for (const camera of wanted) if (!running.has(camera)) take(camera);
      if ((await now).edition !== reply.edition) throw new Error("the site has restarted");
    }
  }

  try {
    if (!signal.aborted) await Promise.race([work(), over]);
  } finally {
    for (const { release } of running.values()) release();
    await Promise.all([...running.values()].map(({ done }) => done));
    await shift.stop();
    await within(RENEW_EVERY_MS, leave()).catch(() => undefined);
    await bus.close();
  }
}

function within<Result>(ms: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error("the site does not answer")), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
