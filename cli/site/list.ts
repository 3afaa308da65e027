import type { Config } from "#lib/contracts/config/config";
import { type SiteDetails, withSiteAdmin } from "#services/siore/admin";
import { formatTable } from "../terminal.ts";

export type ListedSite = SiteDetails & {
  /** `enrolled` until it first calls. The others are as the centre last stored them. */
  state: "enrolled" | "online" | "offline" | "revoked";
  version?: string;
  enrolledAt: string;
};

export function listSites(config: Config): Promise<ListedSite[]> {
  return withSiteAdmin(config, async ({ enrolments, records }) => {
    const called = new Map((await records.all()).map((record) => [record.id, record]));
    const sites = [...(await enrolments.latest()).values()].map(
      ({ details, enrolledAtMs, revokedAtMs }): ListedSite => {
        const record = called.get(details.id);
        const presence = record ? (record.isOnline ? "online" : "offline") : "enrolled";
        return {
          ...details,
          state: revokedAtMs === undefined ? presence : "revoked",
          version: record?.stateReport?.state.version,
          enrolledAt: new Date(enrolledAtMs).toISOString(),
        };
      },
    );
    return sites.sort((a, b) => (a.id < b.id ? -1 : 1));
  });
}

export function formatSites(sites: ListedSite[]): string {
  const rows = sites.map(({ id, state, version = "", timezone, name }) => ({
    id,
    state,
    version: version.replace(/\p{Cc}/gu, ""),
    "time zone": timezone,
    name,
  }));
  return formatTable(rows) || 'There are no sites. Enrol one with "vigia site add".';
}
