import type { Service } from "../platform/service/service.ts";
import { openCamera, type StartCamera } from "../site/camera.ts";
import { openSite, siteConfigOf } from "../site/site.ts";

/**
 * Starts a service's work for each camera of the site in its configuration. In a centre with a pool, it also starts it
 * for each thin site's camera that this replica leases. The pool's code is loaded only then.
 */
export async function forEachCamera(service: Service, start: StartCamera): Promise<void> {
  const { centre, site: config } = service.config;
  if (centre?.pool) (await import("./pool.ts")).joinPool(service, start);
  if (centre?.pool && !config) return;
  const site = await openSite(service);
  const cameras = Object.entries(siteConfigOf(service).cameras);
  await Promise.all(cameras.map(([id, { pan }]) => start(openCamera(service, site, id, pan))));
}
