import type { DeviceHost } from "#devices/driver";
import type { Service, Start } from "#lib/platform/service/service";
import { watchConditions } from "#lib/site/condition-stream";
import { openSite, type SiteContext, siteConfigOf } from "#lib/site/site";
import { getOrCreateCounter } from "#lib/site/stats";
import { startCameras } from "./cameras/cameras.ts";

export const start: Start = async (service) => {
  const { cameras, controllers, displays } = siteConfigOf(service);
  const site = await openSite(service);
  const host = deviceHostOf(service, site);
  const sources = startCameras(service, site, host);
  if (Object.keys(displays).length > 0) {
    await (await import("./displays/displays.ts")).startDisplays(service, site, host, sources);
  }
  if (Object.keys(controllers).length > 0) {
    await (await import("./signals/signals.ts")).startSignals(service, site, host);
  }
  // Motors start after the cameras so that they stop first: a stepper goes home through its camera's port.
  if (Object.values(cameras).some(({ pan }) => pan)) {
    await (await import("./motors/motors.ts")).startMotors(service, site, host);
  }
};

function deviceHostOf(service: Service, site: SiteContext): DeviceHost {
  const { bus, metrics, signal, onStop } = service;
  return {
    devices: siteConfigOf(service),
    log: site.log,
    signal,
    onStop,
    openBusFaultReporter: (id) => site.reporter("bus-fault", id),
    watchConditions: (listener) => watchConditions(bus, site.id, site.log, listener),
    cameraCounter(name, help) {
      const counter = getOrCreateCounter(metrics, name, help, ["site", "camera"]);
      return (camera, amount) => counter.inc({ site: site.id, camera }, amount);
    },
  };
}
