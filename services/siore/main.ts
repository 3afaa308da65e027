import { letHeapGrowInBursts } from "#lib/process/heap";
import type { Start } from "#lib/service/service";
import { type Centre, openCore } from "./centre.ts";
import { Commands } from "./commands.ts";
import { Destinations } from "./destinations/destinations.ts";
import { measureDestinations } from "./destinations/metrics.ts";
import { openFleet } from "./fleet/fleet.ts";
import { serveHttp } from "./http/server.ts";
import { LiveViews } from "./live/live-views.ts";
import { measureAlarms } from "./metrics/alarms.ts";
import { measureFleet } from "./metrics/fleet.ts";
import { openRecordings } from "./recordings/recordings.ts";
import { SnmpEngine } from "./snmp/engine.ts";
import { TaskLog } from "./tmf642/task-log.ts";

export const start: Start = async (service) => {
  const core = await openCore(service);
  const snmp = await SnmpEngine.open(core);
  // Before any site can report, so that a destination which is new misses nothing.
  const destinations = await Destinations.open(core, snmp);
  await measureAlarms(core);
  const fleet = await openFleet(core);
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
  };

  measureFleet(fleet, service.metrics);
  measureDestinations(destinations, service.metrics);
  await serveHttp(centre);
  if (centre.config.grpc) await (await import("./grpc/server.ts")).serveGrpc(centre, centre.config.grpc);
  if (snmp?.config.listen) await (await import("./snmp/agent/agent.ts")).serveSnmp(centre, snmp, snmp.config.listen);
  destinations.startDelivering();
  letHeapGrowInBursts();
};
