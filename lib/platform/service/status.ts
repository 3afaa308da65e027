import { randomUUID } from "node:crypto";
import { ServicePhase, type ServiceStatus } from "#proto/report";
import { ping, serviceStatus, THE_CENTRE } from "../../contracts/subjects/services.ts";
import type { Bus } from "../bus/bus.ts";
import { every, type Stop } from "../stop.ts";
import { monotonicMs } from "../time.ts";

export const STATUS_INTERVAL_MS = 1000;
/**
 * The reason for a restart is repeated for this many of the monitor's own heartbeats, so that a monitor which was down
 * too still learns of it. That outlasts a change of leader.
 */
const RESTART_REASON_HEARTBEATS = 8;

export type StatusPublisher = { enter: (phase: ServicePhase) => void; stop: Stop };

/**
 * Publishes this process's heartbeat for the `ServiceMonitor`, and answers pings. With no `siteId`, the process is one
 * of the centre's.
 */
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
  let monitorHeartbeats = 0;

  const status = (): ServiceStatus => ({
    service,
    instance,
    phase,
    restartReason: monitorHeartbeats < RESTART_REASON_HEARTBEATS ? restartReason : "",
    uptimeMs: monotonicMs() - startedAtMs,
  });
  const publish = (): void => void bus.publish(serviceStatus, address, status());
  const monitor = { site, key: siteId ? "uplink" : "siore" };
  const stopCounting = restartReason
    ? bus.subscribe(serviceStatus, monitor, (monitorStatus) => {
        if (monitorStatus.phase === ServicePhase.READY && phase === ServicePhase.READY) monitorHeartbeats++;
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
