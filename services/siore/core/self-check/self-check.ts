import { retry } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import type { AlarmService } from "../alarms/alarm-service.ts";
import { isOutOfRoom, type WritableStore } from "../store/open-writable.ts";
import { HealthCheck } from "./health-check.ts";
import { type Fault, faultOf, outageConditionOf } from "./outage.ts";
import type { OutageReporter } from "./outage-reporter.ts";

const TICK_MS = 1000;
/** Hysteresis, so that a fault which comes and goes is one outage. */
const CLEAR_AFTER_TICKS = 3;

type Deps = Pick<WritableStore, "store" | "probe"> & {
  alarmService: AlarmService;
  probeDelivery: () => Promise<void>;
  outages: OutageReporter;
};

/**
 * Self-monitoring of the alarm path: in from the hub, into the database, and out of the queues. While an alarm would
 * not get through, siore is not ready, and the NOC gets an outage alarm. Returns a function that reads the current
 * fault.
 */
export function startSelfCheck(
  { bus, config, signal, onStop, addReadinessCheck }: Service,
  { store, probe, alarmService, probeDelivery, outages }: Deps,
): () => Fault | undefined {
  // A SQLite probe is a sync of the local disk, and any write that fails brings the next one forward.
  const database = new HealthCheck(probe, { every: store.engine === "sqlite" ? 5 : 2, failAfter: 3, silentAfter: 10 });
  // Long enough for a restart of the server, or a move to another.
  const hub = new HealthCheck(() => bus.connection.flush(), { every: 2, failAfter: 15, silentAfter: 15 });
  const delivery = new HealthCheck(probeDelivery, { every: 2, failAfter: 15, silentAfter: 30 });
  let writes = { ...store.writes };
  let fault: Fault | undefined;
  let healthyTicks = 0;

  function findFault(): Fault | undefined {
    if (database.failure) {
      const { error } = database.failure;
      return faultOf(isOutOfRoom(error, config.data) ? "disk" : "database", error);
    }
    if (hub.failure) return faultOf("hub", hub.failure.error);
    return delivery.failure && faultOf("delivery", delivery.failure.error);
  }

  function endOutage(): void {
    const nowMs = Date.now();
    const outage = outages.clear(nowMs);
    if (!outage) return;
    const { site, condition } = outageConditionOf(outage, nowMs);
    // Rejects only when siore stops.
    retry(() => alarmService.report(site, condition), { signal }).catch(() => undefined);
  }

  function tick(): void {
    if (signal.aborted) return;
    if (store.writes.commits !== writes.commits) database.noteProgress();
    if (store.writes.failures !== writes.failures) database.probeSoon();
    writes = { ...store.writes };
    for (const check of [database, hub, delivery]) check.tick();
    fault = findFault();
    healthyTicks = fault ? 0 : healthyTicks + 1;
    if (fault) void outages.raise(fault);
    else if (healthyTicks === CLEAR_AFTER_TICKS) endOutage();
  }

  onStop(every(TICK_MS, tick));
  addReadinessCheck(() => fault?.summary);
  return () => fault;
}
