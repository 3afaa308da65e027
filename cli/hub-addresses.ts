import { hostname, networkInterfaces } from "node:os";
import type { CentreConfig } from "#lib/contracts/config/centre";
import { UserError } from "#lib/platform/errors";
import { endpointOf, formatEndpoint } from "#lib/platform/listen";

const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";

/** The addresses that sites dial, as host:port. */
export function addressesForSites({ leaves, publicLeaves }: CentreConfig): string[] {
  if (!leaves) {
    throw new UserError('This centre does not listen for sites. Set centre.leaves, such as "0.0.0.0:7422".');
  }
  if (publicLeaves.length > 0) return publicLeaves;
  const { host, port } = endpointOf(leaves);
  return [formatEndpoint({ host: isWildcard(host) ? hostname() : host, port })];
}

/** Every name by which this centre's NATS server may be dialled, for its certificate. */
export function hubHostnames(centre: CentreConfig): string[] {
  const configured = [...addressesForSites(centre), centre.leaves ?? [], centre.cluster?.peers ?? []].flat();
  const own = Object.values(networkInterfaces()).flatMap((addresses = []) => addresses.map(({ address }) => address));
  const names = [
    ...configured.map((address) => endpointOf(address).host),
    "localhost",
    "127.0.0.1",
    hostname(),
    ...own,
  ];
  return [...new Set(names)].filter((name) => !isWildcard(name));
}
