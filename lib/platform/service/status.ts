import { randomUUID } from "node:crypto";
import { ServicePhase, type ServiceStatus } from "#proto/report";
import { ping, serviceStatus, THE_CENTRE } from "../../contracts/subjects/services.ts";
import type { Bus } from "../bus/bus.ts";
import { every, type Stop } from "../stop.ts";
import { monotonicMs } from "../time.ts";

export const STATUS_INTERVAL_MS = 1000;
/** Counted in the monitor's own heartbeats, so that one which was down too still hears. Outlasts a change of leader. */
const RESTART_TOLD_TIMES = 8;

export type StatusPublisher = { enter: (phase: ServicePhase) => void; stop: Stop };

/** Sends the heartbeat by which a `ServiceMonitor` knows this process. With no site, it is one of the centre's. */
export function publishStatus(
  bus: Bus,
  siteId: string | undefined,
  service: string,
  restartReason = "",
): StatusPublisher {
  const site = siteId ?? THE_CENTRE.site;
  const address = { site, key: service };
  const instance = randomUUID();
  const startedAtMs = monotonicMs();
  let phase = ServicePhase.STARTING;
  let timesTold = 0;

  const status = (): ServiceStatus => ({
    service,
    instance,
    phase,
    restartReason: timesTold < RESTART_TOLD_TIMES ? restartReason : "",
    uptimeMs: monotonicMs() - startedAtMs,
  });
  const publish = (): void => void bus.publish(serviceStatus, address, status());
  const monitor = { site, key: siteId ? "uplink" : "siore" };
  const stopCounting = restartReason
    ? bus.subscribe(serviceStatus, monitor, (theirs) => {
        if (theirs.phase === ServicePhase.READY && phase === ServicePhase.READY) timesTold++;
      })
    : undefined;
  const stopAnswering = bus.serve(ping, address, status);
  const stopPublishing = every(STATUS_INTERVAL_MS, publish);
  publish();
  return {
    enter: (next) => {
      phase = next;
      publish();
    },
    stop: () => {
      stopPublishing();
      stopCounting?.();
      return stopAnswering();
    },
  };
}
