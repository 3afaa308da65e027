import { join } from "node:path";
import { centreArchiveKeys, siteArchiveKeys } from "#lib/contracts/config/archive";
import type { Config } from "#lib/contracts/config/config";
import type { DatabaseLocation } from "#lib/platform/database/database";
import { UserError } from "#lib/platform/errors";

export type ArchiveSettings = {
  folder: string;
  index: DatabaseLocation;
  keepMs: number;
  maxBytes?: number;
  reserveBytes?: number;
  segmentMs: number;
  /** Present at a site whose centre is elsewhere. */
  copy?: { bytesPerSecond: number; includesContinuous: boolean };
  /** Present at the centre. */
  serve?: { listen: string; advertise?: string; token?: string };
};

export function archiveSettingsOf({ data, site, centre }: Config): ArchiveSettings {
  if (site?.archive && centre?.archive)
    throw new UserError('A site and a centre in one file share one archive. Keep "archive" under only one of them.');
  const atSite = site?.archive ?? siteArchiveKeys.archive.unwrap().parse({});
  const atCentre = centre?.archive ?? centreArchiveKeys.archive.unwrap().parse({});
  const storage = centre && !site?.archive ? atCentre : atSite;
  const copy = { bytesPerSecond: atSite.copyKilobitsPerSecond * 125, includesContinuous: atSite.copyContinuous };
  return {
    folder: storage.folder ?? join(data, "archive"),
    index: { url: centre?.database, file: join(data, "archive.sqlite") },
    keepMs: storage.keepDays * 86_400_000,
    maxBytes: storage.maxGigabytes && storage.maxGigabytes * 1e9,
    reserveBytes: storage.reserveMegabytes && storage.reserveMegabytes * 1e6,
    segmentMs: storage.segmentSeconds * 1000,
    copy: centre ? undefined : site?.uplink && copy,
    serve: centre && atCentre,
  };
}
