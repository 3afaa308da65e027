import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { thinSites } from "#lib/contracts/subjects/site";
import { repeat } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { describeSite } from "#lib/site/describe";
import type { OutputValue } from "#proto/signal";
import type { Alarms } from "../alarms/alarm-service.ts";
import type { WhileLeading } from "../store/leadership.ts";
import type { Store } from "../store/store.ts";
import type { ReadingHistory } from "../telemetry/history.ts";
import type { SignalStatus } from "../telemetry/site-telemetry.ts";
import { Enrolments } from "./enrolments.ts";
import { syncHubAccounts } from "./hub-accounts.ts";
import { startSiteIngest } from "./ingest.ts";
import { removeSite, reportOffline } from "./offline.ts";
import { SiteRecords } from "./records.ts";
import { SiteRegistry } from "./registry.ts";
import { sanitiseOutputValue } from "./sanitise.ts";
import type { SiteStatus } from "./status.ts";
import { type FleetTables, fleetSchema } from "./tables.ts";

/** Every site as the centre last heard of it, from memory. */
export type Fleet = {
  /** Sorted by id. */
  sites: () => SiteStatus[];
  site: (id: string) => SiteStatus | undefined;
  /** A site's inputs and outputs, with their values. An unknown site has none. */
  signals: (site: string) => SignalStatus;
  /** Takes the reply to an output's command, so that a read straight after it agrees. */
  noteReadBack: (site: string, value: OutputValue) => void;
  /** Called when a site appears or goes, or anything in it changes other than counts, rates and times. */
  onChange: (listener: (site: string) => void) => Stop;
};

const FOLLOW_EVERY_MS = 250;
const TICK_MS = 500;

type Deps = { store: Store; alarms: Alarms; history: ReadingHistory; whileLeading: WhileLeading };

/** Restores the fleet from the database, and starts site ingest and offline detection. */
export async function openFleet(service: Service, { store, alarms, history, whileLeading }: Deps): Promise<Fleet> {
  const { bus, config, log, signal, onStop } = service;
  const tables = await store.open<FleetTables>(fleetSchema);
  const [enrolments, records, registry] = [new Enrolments(tables), new SiteRecords(tables), new SiteRegistry()];

  for (const record of await records.all()) {
    // The site in this file has been renamed or removed. Replicas may each have a file of their own.
    const isGone = record.isLocal && record.id !== config.site?.id && store.engine === "sqlite";
    if (isGone) await removeSite(record.id, alarms, records);
    else registry.restore(record);
  }
  if (config.site) {
    const stateReport = { state: describeSite(config.site), digest: 0 };
    registry.restore({ id: config.site.id, stateReport, isOnline: true, isLocal: true });
  }

  let revision = 0;
  async function followEnrolments(): Promise<void> {
    const changed = await enrolments.changedSince(revision);
    for (const enrolled of changed) if (enrolled.site !== config.site?.id) registry.enrol(enrolled);
    for (const { site } of changed) if (registry.isRevoked(site)) await removeSite(site, alarms, records);
    revision = changed.reduce((last, enrolled) => Math.max(last, enrolled.revision), revision);
  }
  await followEnrolments();
  void repeat(followEnrolments, { what: "read the enrolments", everyMs: FOLLOW_EVERY_MS, signal, log });

  // Only a round trip proves that the centre is connected: a connection to a dead machine looks open for a while.
  const tick = (): Promise<void> =>
    bus.connection.flush().then(
      () => registry.tick(monotonicMs()),
      () => undefined,
    );
  void repeat(tick, { what: "look for silent sites", everyMs: TICK_MS, signal, log });
  startSiteIngest(service, { alarms, registry, records, history, hasReplicas: store.engine === "postgres" });
  onStop(bus.serve(thinSites, THE_CENTRE, () => ({ sites: registry.thinSitesOnline() })));
  whileLeading((term) => reportOffline({ alarms, registry, records, log }, term));
  if (config.centre?.leaves) await syncHubAccounts(service, enrolments);
  return {
    sites: registry.sites,
    site: registry.site,
    onChange: registry.onChange,
    signals: (site) => registry.entry(site)?.signals(monotonicMs()) ?? { inputs: [], outputs: [] },
    noteReadBack: (site, value) =>
      registry.entry(site)?.telemetry.noteReadBack(sanitiseOutputValue(value), monotonicMs()),
  };
}
