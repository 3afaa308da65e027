import { serviceStatus } from "../../contracts/subjects/services.ts";
import type { Bus } from "../bus/bus.ts";
import { every, type Stop } from "../stop.ts";
import type { Health, ServiceMonitor } from "./monitor.ts";
import { STATUS_INTERVAL_MS } from "./status.ts";

/** The source of a fault of the NATS server itself. */
export const NATS = "nats";
const NATS_SILENCE_TICKS = 15;

/**
 * Feeds the monitor with the heartbeats of one site, or of the centre, and calls back each second with a way to
 * ask for any service's health. A tick counts only after a round trip to NATS, so that its faults are blamed on it.
 */
export function watchServices(
  bus: Bus,
  site: string,
  monitor: ServiceMonitor,
  onTick: (healthOf: (service: string) => Health) => void,
): Stop {
  let serverId = bus.connection.info?.server_id;
  let unansweredTicks = 0;
  let isAsking = false;

  function onAnswer(): void {
    const { server_id: answeredBy } = bus.connection.info ?? {};
    if (answeredBy !== serverId) monitor.noteRestart(NATS, "it hung or ended");
    if (answeredBy !== serverId || unansweredTicks > 3) monitor.reset();
    serverId = answeredBy;
    unansweredTicks = 0;
    monitor.tick();
  }

  function healthOf(service: string): Health {
    if (unansweredTicks <= 1) return monitor.healthOf(service);
    const isDown = service === NATS && unansweredTicks >= NATS_SILENCE_TICKS;
    return isDown ? { state: "faulty", reason: "has stopped answering" } : { state: "unknown" };
  }

  const stopHearing = bus.subscribe(serviceStatus, { site }, (status) => monitor.hear(status));
  const stopTicking = every(STATUS_INTERVAL_MS, () => {
    onTick(healthOf);
    unansweredTicks++;
    if (isAsking || !bus.isConnected) return;
    isAsking = true;
    void bus.connection
      .flush()
      .then(onAnswer, () => undefined)
      .finally(() => {
        isAsking = false;
      });
  });
  return () => {
    stopTicking();
    return stopHearing();
  };
}

const CONSEQUENCES: Record<string, string> = {
  "bus-gateway": "no camera is watched",
  capture: "no camera is watched",
  detector: "intruders are not noticed",
  tracker: "cameras do not pan",
  archive: "footage is not stored",
  uplink: "the site's alarms wait there",
  siore: "no alarm reaches the NOC",
  [NATS]: "no service can work",
};

/** The text of a `service-fault`. `owner` is "site" or "centre". */
export function describeFault(owner: string, service: string, reason: string): string {
  return `The ${owner}'s ${service} ${reason}. While it is down, ${CONSEQUENCES[service]}. See the ${owner}'s log.`;
}
