import type { Config } from "#lib/config/schema/config";
import type { Start } from "#lib/service/service";

type Entry = { load: () => Promise<{ start: Start }>; isCalledFor: (config: Config) => boolean };

const atSite = ({ site }: Config): boolean => site !== undefined;

/** In the order in which they stop: the tracker needs the gateway to send its cameras home. */
export const services = {
  tracker: {
    load: () => import("#services/tracker/main"),
    isCalledFor: ({ site }) => Object.values(site?.cameras ?? {}).some(({ pan }) => pan),
  },
  detector: { load: () => import("#services/detector/main"), isCalledFor: atSite },
  archive: { load: () => import("#services/archive/main"), isCalledFor: () => true },
  capture: { load: () => import("#services/capture/main"), isCalledFor: atSite },
  "bus-gateway": { load: () => import("#services/bus-gateway/main"), isCalledFor: atSite },
  uplink: { load: () => import("#services/uplink/main"), isCalledFor: atSite },
  siore: { load: () => import("#services/siore/main"), isCalledFor: ({ centre }) => centre !== undefined },
} satisfies Record<string, Entry>;

export type ServiceName = keyof typeof services;

export const serviceNames = Object.keys(services) as ServiceName[];

export const servicesFor = (config: Config): ServiceName[] =>
  serviceNames.filter((name) => services[name].isCalledFor(config));
