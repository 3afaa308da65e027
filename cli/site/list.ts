import type { Config } from "#lib/config/schema/config";
import type { SiteDetails } from "#services/siore/fleet/enrolments";
import { withFleet } from "./enrol.ts";

export type ListedSite = SiteDetails & {
  /** `enrolled` until it first calls. The others are as the centre last stored them. */
  state: "enrolled" | "online" | "offline" | "revoked";
  version?: string;
  enrolledAt: string;
};

export function listSites(config: Config): Promise<ListedSite[]> {
  return withFleet(config, async ({ enrolments, records }) => {
    const called = new Map((await records.all()).map((record) => [record.id, record]));
    const sites = [...(await enrolments.latest()).values()].map(
      ({ details, enrolledAtMs, revokedAtMs }): ListedSite => {
        const record = called.get(details.id);
        const presence = record ? (record.isOnline ? "online" : "offline") : "enrolled";
        return {
          ...details,
          state: revokedAtMs === undefined ? presence : "revoked",
          version: record?.statement?.state.version,
          enrolledAt: new Date(enrolledAtMs).toISOString(),
        };
      },
    );
    return sites.sort((a, b) => (a.id < b.id ? -1 : 1));
  });
}

export function formatSites(sites: ListedSite[]): string {
  const rows = [
    ["ID", "STATE", "VERSION", "TIME ZONE", "NAME"],
    ...sites.map(({ id, state, version = "", timezone, name }) => [
      id,
      state,
      version.replace(/\p{Cc}/gu, ""),
      timezone,
      name,
    ]),
  ];
  const widths = rows.reduce((most, row) => row.map((cell, column) => Math.max(cell.length, most[column] ?? 0)), [0]);
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}
