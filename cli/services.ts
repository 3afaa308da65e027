import type { Config } from "#lib/contracts/config/config";
import { serviceNames } from "#lib/platform/service/names";
import type { Start } from "#lib/platform/service/service";

type Entry = { load: () => Promise<{ start: Start }>; isCalledFor: (config: Config) => boolean };

const atSite = ({ site }: Config): boolean => site !== undefined;
/** A thin site leaves its pictures to the centre's pool. */
const withPictures = ({ site, centre }: Config): boolean => site?.thin === false || centre?.pool === true;

export type ServiceName = (typeof serviceNames)[number];

export const services: Record<ServiceName, Entry> = {
  tracker: {
    load: () => import("#services/tracker/main"),
    isCalledFor: ({ site, centre }) =>
      centre?.pool || (!site?.thin && Object.values(site?.cameras ?? {}).some(({ pan }) => pan)),
  },
  detector: { load: () => import("#services/detector/main"), isCalledFor: withPictures },
  archive: { load: () => import("#services/archive/main"), isCalledFor: ({ site }) => !site?.thin },
  capture: { load: () => import("#services/capture/main"), isCalledFor: withPictures },
  "bus-gateway": { load: () => import("#services/bus-gateway/main"), isCalledFor: atSite },
  uplink: { load: () => import("#services/uplink/main"), isCalledFor: atSite },
  siore: { load: () => import("#services/siore/main"), isCalledFor: ({ centre }) => centre !== undefined },
};

/** Wherever they run. */
export const servicesCalledFor = (config: Config): ServiceName[] =>
  serviceNames.filter((name) => services[name].isCalledFor(config));

/** On this machine. */
export const servicesFor = (config: Config): ServiceName[] =>
  serviceNames.filter((name) => config.services?.includes(name) ?? services[name].isCalledFor(config));
