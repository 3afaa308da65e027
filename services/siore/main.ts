import { UserError } from "#lib/errors";
import { letHeapGrowInBursts } from "#lib/process/heap";
import type { Start } from "#lib/service/service";
import { pause, repeat } from "#lib/time/retry";
import { warningsAboutTokens } from "./access/access.ts";
import { type Centre, type Core, openCore, publicUrlOf } from "./centre.ts";
import { Commands } from "./commands.ts";
import { configuredDestinations } from "./destinations/configured.ts";
import { Destinations } from "./destinations/destinations.ts";
import { DirectSender } from "./destinations/direct.ts";
import { measureDestinations } from "./destinations/metrics.ts";
import { openFleet } from "./fleet/fleet.ts";
import { watchServiceFaults } from "./fleet/service-faults.ts";
import { serveHttp } from "./http/server.ts";
import { LiveViews } from "./live/live-views.ts";
import { measureAlarms } from "./metrics/alarms.ts";
import { measureFleet } from "./metrics/fleet.ts";
import { openRecordings } from "./recordings/recordings.ts";
import { reportDisk } from "./self-check/disk-alarm.ts";
import { faultOf } from "./self-check/outage.ts";
import { OutageReporter } from "./self-check/outage-reporter.ts";
import { startSelfCheck } from "./self-check/self-check.ts";
import { SnmpEngine } from "./snmp/engine.ts";
import { lastKnownIdentity } from "./snmp/identity.ts";
import { openWritableStore } from "./store/open-writable.ts";
import { type DiskReserve, diskSpaceOf } from "./store/reserve.ts";
import { storeLocationOf } from "./store/store.ts";
import { TaskLog } from "./tmf642/task-log.ts";

const WATCH_DISK_EVERY_MS = 2000;
/** How long a start that has failed stays to tell the NOC. */
const LAST_WORD_MS = 3000;

export const start: Start = async (service) => {
  const { config: file, log, signal, onStop } = service;
  const config = file.centre;
  if (!config) throw new UserError('siore runs at the centre, but the file has no "centre". Add one.');

  for (const warning of warningsAboutTokens(process.env)) log.warn(warning);

  // Before the database, so that the NOC hears of one that cannot be opened.
  const identity = config.snmp && lastKnownIdentity(file.data, config.snmp);
  const configured = configuredDestinations({ config, publicUrl: publicUrlOf(config) }, identity);
  const direct = new DirectSender(() => configured.map((destination) => ({ destination, sequence: 0 })), log, signal);
  const outages = new OutageReporter({ folder: file.data, policy: config.alarms, announce: direct.send, log, signal });
  const onDiskFull = (error: unknown): void => void outages.raise(faultOf("disk", error));
  const writable = await openWritableStore(storeLocationOf(file), onDiskFull, signal).catch(async (error: unknown) => {
    if (!signal.aborted) await Promise.race([outages.raise(faultOf("database", error)), pause(LAST_WORD_MS, signal)]);
    throw error;
  });
  onStop(writable.store.close);

  const core = await openCore(service, config, writable.store);
  const snmp = await SnmpEngine.open(core);
  // Before any site can report, so that a destination which is new misses nothing.
  const destinations = await Destinations.open(core, snmp);
  direct.recipients = destinations.recipients;
  await measureAlarms(core);
  const fleet = await openFleet(core);
  core.whileLeading(watchServiceFaults(service, core.alarms, fleet));
  const commands = new Commands(core, fleet);
  const live = new LiveViews(commands, service.config.site?.id);
  const tmfTasks = await TaskLog.open(core.store);
  const centre: Centre = {
    ...core,
    tmfTasks,
    destinations,
    fleet,
    commands,
    live,
    recordings: await openRecordings(core),
    fault: startSelfCheck(service, {
      ...writable,
      book: core.alarms.book,
      probeDelivery: destinations.probeDelivery,
      outages,
    }),
  };

  measureFleet(fleet, service.metrics);
  measureDestinations(destinations, service.metrics);
  await serveHttp(centre);
  if (centre.config.grpc) await (await import("./grpc/server.ts")).serveGrpc(centre, centre.config.grpc);
  if (snmp?.config.listen) await (await import("./snmp/agent/agent.ts")).serveSnmp(centre, snmp, snmp.config.listen);
  destinations.startDelivering();
  watchDisk(core, writable.reserve);
  letHeapGrowInBursts();
};

function watchDisk({ service, alarms, whileLeading }: Core, reserve: DiskReserve | undefined): void {
  const { config, log } = service;
  const options = { everyMs: WATCH_DISK_EVERY_MS, log };
  if (reserve)
    void repeat(async () => reserve.refill(), { ...options, what: "keep a reserve of disk", signal: service.signal });
  const report = async (): Promise<void> => reportDisk(alarms, diskSpaceOf(config.data), reserve !== undefined);
  whileLeading((signal) => void repeat(report, { ...options, what: "watch the data disk", signal }));
}
