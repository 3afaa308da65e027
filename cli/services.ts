import type { Config } from "#lib/contracts/config/config";
import { serviceNames } from "#lib/platform/service/names";
import type { Start } from "#lib/platform/service/service";

type Entry = { load: () => Promise<{ start: Start }>; isRequired: (config: Config) => boolean };

const atSite = ({ site }: Config): boolean => site !== undefined;
/** A thin site leaves its pictures to the centre's pool. */
const analysesFrames = ({ site, centre }: Config): boolean => site?.thin === false || centre?.pool === true;

export type ServiceName = (typeof serviceNames)[number];

export const services: Record<ServiceName, Entry> = {
  tracker: {
    load: () => import("#services/tracker/main"),
    isRequired: ({ site, centre }) =>
      centre?.pool || (!site?.thin && Object.values(site?.cameras ?? {}).some(({ pan }) => pan)),
  },
  detector: { load: () => import("#services/detector/main"), isRequired: analysesFrames },
  archive: { load: () => import("#services/archive/main"), isRequired: ({ site }) => !site?.thin },
  capture: { load: () => import("#services/capture/main"), isRequired: analysesFrames },
  "bus-gateway": { load: () => import("#services/bus-gateway/main"), isRequired: atSite },
  uplink: { load: () => import("#services/uplink/main"), isRequired: atSite },
  siore: { load: () => import("#services/siore/main"), isRequired: ({ centre }) => centre !== undefined },
};

/** The services that the configuration requires, on whichever machine they run. */
export const requiredServices = (config: Config): ServiceName[] =>
  serviceNames.filter((name) => services[name].isRequired(config));

/** The services to run on this machine. */
export const servicesFor = (config: Config): ServiceName[] =>
  serviceNames.filter((name) => config.services?.includes(name) ?? services[name].isRequired(config));
