import { UserError } from "#lib/platform/errors";
import { letHeapGrowInBursts } from "#lib/platform/heap";
import { pause, repeat } from "#lib/platform/retry";
import type { Start } from "#lib/platform/service/service";
import { type Centre, type Core, openCore, publicUrlOf } from "./centre.ts";
import { warningsAboutTokens } from "./core/access/access.ts";
import { measureAlarms } from "./core/alarms/metrics.ts";
import { Commands } from "./core/commands.ts";
import { configuredDestinations } from "./core/delivery/configured.ts";
import { Destinations } from "./core/delivery/destinations.ts";
import { DirectSender } from "./core/delivery/direct.ts";
import { measureDestinations } from "./core/delivery/metrics.ts";
import { reportDisk } from "./core/self-check/disk-alarm.ts";
import { faultOf } from "./core/self-check/outage.ts";
import { OutageReporter } from "./core/self-check/outage-reporter.ts";
import { startSelfCheck } from "./core/self-check/self-check.ts";
import { openFleet } from "./core/sites/fleet.ts";
import { measureFleet } from "./core/sites/metrics.ts";
import { watchServiceFaults } from "./core/sites/service-faults.ts";
import { openWritableStore } from "./core/store/open-writable.ts";
import { type DiskReserve, diskSpaceOf } from "./core/store/reserve.ts";
import { storeLocationOf } from "./core/store/store.ts";
import { serveHttp } from "./http/server.ts";
import { LiveViews } from "./media/live/live-views.ts";
import { openRecordings } from "./media/recordings/recordings.ts";
import { SnmpEngine } from "./northbound/snmp/engine.ts";
import { lastKnownIdentity } from "./northbound/snmp/identity.ts";
import { TaskLog } from "./northbound/tmf642/task-log.ts";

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
  if (centre.config.grpc) await (await import("./northbound/grpc/server.ts")).serveGrpc(centre, centre.config.grpc);
  if (snmp?.config.listen)
    await (await import("./northbound/snmp/agent/agent.ts")).serveSnmp(centre, snmp, snmp.config.listen);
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
