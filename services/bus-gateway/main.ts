import type { Start } from "#lib/platform/service/service";
import { openSite, siteConfigOf } from "#lib/site/site";
import { startCameras } from "./cameras/cameras.ts";
import type { Gateway } from "./gateway.ts";

export const start: Start = async (service) => {
  const config = siteConfigOf(service);
  const gateway: Gateway = { service, config, site: await openSite(service) };
  const sources = startCameras(gateway);
  if (Object.keys(config.displays).length > 0) {
    await (await import("./displays/displays.ts")).startDisplays(gateway, sources);
  }
  // Started after the cameras, so that they stop first: a stepper goes home through its camera's port.
  if (Object.values(config.cameras).some(({ pan }) => pan)) {
    await (await import("./motors/motors.ts")).startMotors(gateway);
  }
};
