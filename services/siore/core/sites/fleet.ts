import type { Arming } from "#lib/contracts/settings/arming";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { thinSites } from "#lib/contracts/subjects/site";
import { repeat } from "#lib/platform/retry";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { describeSite } from "#lib/site/describe";
import type { Core } from "../../centre.ts";
import { Enrolments } from "./enrolments.ts";
import { keepHubInformed } from "./hub.ts";
import { receiveSites } from "./ingest.ts";
import { reportOffline, retire } from "./offline.ts";
import { SiteRecords } from "./records.ts";
import { SiteRegistry } from "./registry.ts";
import { type FleetTables, fleetSchema } from "./tables.ts";

/** Totals that only grow, across restarts of the site's services too. */
export type FrameCounts = { received: number; decoded: number; analysed: number; recorded: number; dropped: number };

export type CameraState = {
  id: string;
  name: string;
  driver: string;
  /** Its pictures arrive and decode. False while its site is offline. */
  isOnline: boolean;
  /** Its own `armed` setting, whatever the site's schedule says. */
  isArmed: boolean;
  canPan: boolean;
  /** Zero until its first picture. */
  width: number;
  height: number;
  framesPerSecond: number;
  frames: FrameCounts;
};

export type DisplayState = { id: string; name: string; driver: string };

export type SiteState = {
  id: string;
  name: string;
  timezone: string;
  latitude?: number;
  longitude?: number;
  isOnline: boolean;
  /** By the centre's clock; absent for a site that is enrolled but has never called. */
  lastSeenAtMs?: number;
  /** The site's clock less the centre's. */
  clockSkewMs: number;
  /** The release of Vigia that it runs. */
  version?: string;
  arming: Arming;
  maintenanceUntilMs?: number;
  storage?: { usedBytes: number; freeBytes: number; totalBytes: number };
  cameras: CameraState[];
  displays: DisplayState[];
};

/** Every site as the centre last heard of it, from memory. */
export type Fleet = {
  /** Sorted by id. */
  sites: () => SiteState[];
  site: (id: string) => SiteState | undefined;
  /** Called when a site appears or goes, or anything in it changes other than counts, rates and times. */
  onChange: (listener: (site: string) => void) => Stop;
};

const FOLLOW_EVERY_MS = 250;
const TICK_MS = 500;

export async function openFleet(core: Core): Promise<Fleet> {
  const { service, store, alarms } = core;
  const { bus, config, log, signal, onStop } = service;
  const tables = await store.open<FleetTables>(fleetSchema);
  const [enrolments, records, roster] = [new Enrolments(tables), new SiteRecords(tables), new SiteRegistry()];

  for (const record of await records.all()) {
    // The site in this file has been renamed or removed. Replicas may each have a file of their own.
    const isGone = record.isLocal && record.id !== config.site?.id && store.engine === "sqlite";
    if (isGone) await retire(record.id, alarms, records);
    else roster.recall(record);
  }
  if (config.site) {
    const statement = { state: describeSite(config.site), digest: 0 };
    roster.recall({ id: config.site.id, statement, isOnline: true, isLocal: true });
  }

  let revision = 0;
  async function followEnrolments(): Promise<void> {
    const changed = await enrolments.changedSince(revision);
    for (const enrolled of changed) if (enrolled.site !== config.site?.id) roster.enrol(enrolled);
    for (const { site } of changed) if (roster.isRevoked(site)) await retire(site, alarms, records);
    revision = changed.reduce((last, enrolled) => Math.max(last, enrolled.revision), revision);
  }
  await followEnrolments();
  void repeat(followEnrolments, { what: "read the enrolments", everyMs: FOLLOW_EVERY_MS, signal, log });

  // Only an answer proves that the centre can hear: a connection to a dead machine looks open for a while.
  const tick = (): Promise<void> =>
    bus.connection.flush().then(
      () => roster.tick(monotonicMs()),
      () => undefined,
    );
  void repeat(tick, { what: "look for silent sites", everyMs: TICK_MS, signal, log });
  receiveSites(core, roster, records);
  onStop(bus.serve(thinSites, THE_CENTRE, () => ({ sites: roster.thinSitesOnline() })));
  core.whileLeading((term) => reportOffline(core, roster, records, term));
  if (core.config.leaves) await keepHubInformed(service, enrolments);
  return { sites: roster.sites, site: roster.site, onChange: roster.onChange };
}
