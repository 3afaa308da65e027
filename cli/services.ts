import type { Config } from "#lib/config/schema/config";
import { serviceNames } from "#lib/config/schema/fleet";
import type { Start } from "#lib/service/service";

type Entry = { load: () => Promise<{ start: Start }>; isCalledFor: (config: Config) => boolean };

const atSite = ({ site }: Config): boolean => site !== undefined;

export type ServiceName = (typeof serviceNames)[number];

export const services: Record<ServiceName, Entry> = {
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
};

export const servicesFor = (config: Config): ServiceName[] =>
  serviceNames.filter((name) => config.services?.includes(name) ?? services[name].isCalledFor(config));
