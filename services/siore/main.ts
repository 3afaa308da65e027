import type { CentreConfig } from "#lib/contracts/config/centre";
import { EXAMPLE_ENTERPRISE } from "#lib/contracts/config/snmp";
import { UserError } from "#lib/platform/errors";
import { letHeapGrowInBursts } from "#lib/platform/heap";
import { pause, repeat } from "#lib/platform/retry";
import type { Start } from "#lib/platform/service/service";
import { Access, warningsAboutTokens } from "./core/access/access.ts";
import { openAlarms } from "./core/alarms/alarm-service.ts";
import { measureAlarms } from "./core/alarms/metrics.ts";
import { Commands } from "./core/commands.ts";
import type { Destination } from "./core/delivery/destination.ts";
import { Destinations, measureDestinations } from "./core/delivery/destinations.ts";
import { DirectSender } from "./core/delivery/direct.ts";
import { watchDisk } from "./core/self-check/disk-alarm.ts";
import { faultOf } from "./core/self-check/outage.ts";
import { OutageReporter } from "./core/self-check/outage-reporter.ts";
import { startSelfCheck } from "./core/self-check/self-check.ts";
import { openFleet } from "./core/sites/fleet.ts";
import { measureFleet } from "./core/sites/metrics.ts";
import { watchServiceFaults } from "./core/sites/service-faults.ts";
import { electLeader } from "./core/store/leadership.ts";
import { openWritableStore } from "./core/store/open-writable.ts";
import { storeLocationOf } from "./core/store/store.ts";
import { ReadingHistory } from "./core/telemetry/history.ts";
import { measureTelemetry } from "./core/telemetry/metrics.ts";
import { createApp } from "./http/app.ts";
import { publicUrlOf } from "./http/base-path.ts";
import { readTlsIdentity, serveHttp } from "./http/server.ts";
import { LiveViews } from "./media/live/live-views.ts";
import { openRecordings } from "./media/recordings/recordings.ts";
import { restHttpApi } from "./northbound/rest/rest-api.ts";
import { SnmpEngine } from "./northbound/snmp/engine.ts";
import { lastKnownIdentity, type SnmpIdentity } from "./northbound/snmp/identity.ts";
import { mibText } from "./northbound/snmp/mib/text.ts";
import { snmpDestination } from "./northbound/snmp/notifier.ts";
import { listenerDestination } from "./northbound/tmf642/listener.ts";
import { tmfHttpApi } from "./northbound/tmf642/routes.ts";
import { TaskLog } from "./northbound/tmf642/task-log.ts";
import { alertmanagerDestination } from "./northbound/webhooks/alertmanager.ts";
import { webhookDestination } from "./northbound/webhooks/webhook.ts";

const ALARM_TIMERS_EVERY_MS = 500;
const POLL_REPLICAS_EVERY_MS = 100;
/** How long a start that has failed waits for its outage alarm to reach the NOC. */
const FAILED_START_GRACE_MS = 3000;

/** The composition root: the only file that knows both the core and every northbound interface. */
export const start: Start = async (service) => {
  const { config: file, bus, log, metrics, signal, onStop, isReady } = service;
  const config = file.centre;
  if (!config) throw new UserError('siore runs at the centre, but the file has no "centre". Add one.');
  const publicUrl = publicUrlOf(config);

  for (const warning of warningsAboutTokens(process.env)) log.warn(warning);

  // Outage reporting comes before the database, so that the NOC hears of one that cannot be opened.
  const identity = config.snmp && lastKnownIdentity(file.data, config.snmp);
  const fromFile = configuredDestinations(config, publicUrl, identity);
  const direct = new DirectSender(() => fromFile.map((destination) => ({ destination, sequence: 0 })), log, signal);
  const outages = new OutageReporter({ folder: file.data, policy: config.alarms, announce: direct.send, log, signal });
  const onDiskFull = (error: unknown): void => void outages.raise(faultOf("disk", error));
  const { store, probe, reserve } = await openWritableStore(storeLocationOf(file), onDiskFull, signal).catch(
    async (error: unknown) => {
      if (!signal.aborted)
        await Promise.race([outages.raise(faultOf("database", error)), pause(FAILED_START_GRACE_MS, signal)]);
      throw error;
    },
  );
  onStop(store.close);

  const alarms = await openAlarms(store, config.alarms);
  const access = await Access.open(store, process.env);
  const { audit } = access;
  const { whileLeading, stop: resign } = await electLeader(store, log);
  onStop(resign);
  const timers = { what: "escalate alarms", everyMs: ALARM_TIMERS_EVERY_MS, log };
  whileLeading((term) => void repeat(() => alarms.service.applyDueTimers(), { ...timers, signal: term }));
  if (store.engine === "postgres")
    void repeat(() => alarms.changes.poll(), {
      what: "read the database",
      everyMs: POLL_REPLICAS_EVERY_MS,
      signal,
      log,
    });

  const engine = config.snmp && (await SnmpEngine.open(config.snmp, store, service));
  // The queues are made before any site can report, so that a new destination misses nothing.
  const destinations = await Destinations.open(store, {
    alarms,
    audit,
    configured: configuredDestinations(config, publicUrl, engine),
    subscriberOf: (id, subscription) => listenerDestination(id, subscription, publicUrl),
    signal,
  });
  direct.recipients = destinations.recipients;
  await measureAlarms(alarms, metrics, signal);

  const history = await ReadingHistory.open(store, log);
  onStop(() => history.flush());
  const fleet = await openFleet(service, { store, alarms, history, whileLeading });
  whileLeading(watchServiceFaults(service, alarms, fleet));
  const commands = new Commands({ bus, alarms, audit, fleet, log });
  const live = new LiveViews(commands, file.site?.id);
  const tmfTasks = await TaskLog.open(store);
  const recordings = openRecordings(service, { alarms, audit, whileLeading });
  const { probeDelivery } = destinations;
  const fault = startSelfCheck(service, { store, probe, alarmService: alarms.service, probeDelivery, outages });
  measureFleet(fleet, metrics);
  measureTelemetry(fleet, metrics);
  measureDestinations(destinations, metrics);

  // The northbound interfaces. gRPC and the SNMP agent are loaded only if they are configured.
  const shared = { access, alarms, commands, publicUrl };
  const ownMibText = (): string => mibText(config.snmp?.enterprise ?? EXAMPLE_ENTERPRISE);
  const apis = [
    restHttpApi({ ...shared, audit, destinations, fleet, history, live, recordings, metrics, mibText: ownMibText }),
    tmfHttpApi({ ...shared, destinations, tmfTasks }),
  ];
  const app = createApp(apis, { access, publicUrl, trustedProxies: config.trustedProxies, log, isReady, fault });
  const tls = readTlsIdentity(config);
  onStop(await serveHttp(app, config.http, tls));
  if (config.grpc) {
    const { serveGrpc } = await import("./northbound/grpc/server.ts");
    await serveGrpc(service, config.grpc, { ...shared, fleet, tls });
  }
  if (engine?.config.listen) {
    const { serveSnmp } = await import("./northbound/snmp/agent/agent.ts");
    await serveSnmp(service, engine.config.listen, { engine, alarms, commands, fleet, destinations, publicUrl });
  }

  destinations.startDelivering(service, whileLeading);
  watchDisk(service, { alarms, reserve, whileLeading });
  letHeapGrowInBursts();
};

/** The destinations that the centre's file names. */
function configuredDestinations(
  config: CentreConfig,
  publicUrl: string,
  snmp: SnmpIdentity | undefined,
): Destination[] {
  return [
    ...(snmp?.config.targets.map((target) => snmpDestination(target, snmp, publicUrl)) ?? []),
    ...config.webhooks.map((webhook) => webhookDestination(webhook, publicUrl)),
    ...config.alertmanagers.map((alertmanager) => alertmanagerDestination(alertmanager, publicUrl)),
  ];
}
