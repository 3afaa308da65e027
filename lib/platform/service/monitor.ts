// Service supervision by heartbeat, shared by uplink (for a site) and siore (for the centre). status.ts sends the
// heartbeats.
import { ServicePhase, type ServiceStatus } from "#proto/report";
import { serviceStatus } from "../../contracts/subjects/services.ts";
import type { Bus } from "../bus/bus.ts";
import { every, type Stop } from "../stop.ts";
import { STATUS_INTERVAL_MS } from "./status.ts";

/** A tick is about a second. */
const TIMEOUT_TICKS = {
  /** How long a service that was ready may be silent. */
  silence: 15,
  /** How long a service may be silent if it is yet to start, or stopped cleanly and may be restarting. */
  absence: 24,
  /** How long a start may take, allowing for a small board or a large index. */
  start: 120,
};
/** A process counts as working only after this many heartbeats, so that a crash loop does not. */
const STABLE_AFTER_HEARTBEATS = 3;
const CRASH_LOOP_STARTS = 4;
const RESTART_FAULT_TICKS = 3;

/** "unknown" leaves an alarm as it is: a monitor that has just started must neither raise nor clear. */
export type ServiceHealth = { state: "working" | "unknown" } | { state: "faulty"; reason: string };

export type ServiceHeartbeat = Pick<ServiceStatus, "service" | "instance" | "phase" | "restartReason">;

type Instance = { heartbeats: number; phase: ServicePhase; silentTicks: number };

type ServiceState = {
  instances: Map<string, Instance>;
  /** Ticks since a stable process last said that it was ready or stopping. */
  idleTicks: number;
  /** How many processes have appeared in that time. */
  starts: number;
  /** Ticks since the last heartbeat of any process. */
  silentTicks: number;
  phase?: ServicePhase;
  hasWorked: boolean;
  restart?: { reason: string; ticksLeft: number };
};

type Options = {
  /** The services whose absence is a fault. For any other, only a restart is. */
  expected: readonly string[];
  /** Whether several processes may run one service, so that a new one does not mean that another has died. */
  hasReplicas: boolean;
};

/**
 * A failure detector over the services' heartbeats. It counts ticks instead of reading a clock, so time in which its
 * own process was stalled or disconnected does not count towards any timeout.
 */
export class ServiceMonitor {
  readonly #options: Options;
  readonly #services = new Map<string, ServiceState>();

  constructor(options: Options) {
    this.#options = options;
    for (const service of options.expected) this.#stateOf(service);
  }

  onHeartbeat({ service, instance: id, phase, restartReason }: ServiceHeartbeat): void {
    const tracked = this.#stateOf(service);
    const { instances } = tracked;
    if (!instances.has(id)) tracked.starts++;
    if (!instances.has(id) && !this.#options.hasReplicas) {
      const wasReady = [...instances.values()].some((earlier) => earlier.phase === ServicePhase.READY);
      if (wasReady) this.recordRestart(service, "it ended without warning");
      instances.clear();
    }
    if (restartReason) this.recordRestart(service, restartReason);
    const heartbeats = (instances.get(id)?.heartbeats ?? 0) + 1;
    instances.set(id, { heartbeats, phase, silentTicks: 0 });
    tracked.phase = phase;
    tracked.silentTicks = 0;
    if (phase === ServicePhase.STARTING || heartbeats <= STABLE_AFTER_HEARTBEATS) return;
    tracked.idleTicks = 0;
    tracked.starts = 0;
    tracked.hasWorked = true;
  }

  recordRestart(service: string, reason: string): void {
    this.#stateOf(service).restart = { reason, ticksLeft: RESTART_FAULT_TICKS };
  }

  /** Call once a second, while heartbeats can arrive. */
  tick(): void {
    const all = [...this.#services.values()];
    // Services stop one after another, and each may take a while.
    const isShuttingDown = all.some(({ phase, silentTicks }) => phase === ServicePhase.STOPPING && silentTicks < 2);
    for (const tracked of all) {
      const isAwaitingShutdown = isShuttingDown && tracked.phase === ServicePhase.STOPPING;
      tracked.silentTicks = isAwaitingShutdown ? Math.min(tracked.silentTicks + 1, 2) : tracked.silentTicks + 1;
      if (!isAwaitingShutdown) tracked.idleTicks++;
      if (tracked.restart && tracked.restart.ticksLeft-- === 0) tracked.restart = undefined;
      for (const [id, instance] of tracked.instances) {
        if (++instance.silentTicks > TIMEOUT_TICKS.absence) tracked.instances.delete(id);
      }
    }
  }

  /** Restarts every timeout. Call it after a time in which heartbeats were lost. */
  reset(): void {
    for (const [service, { restart }] of this.#services) this.#services.set(service, { ...initialState(), restart });
  }

  healthOf(service: string): ServiceHealth {
    const { restart, phase, idleTicks, silentTicks, hasWorked, starts } = this.#stateOf(service);
    if (restart) return { state: "faulty", reason: `was restarted, because ${restart.reason}` };
    if (!this.#options.expected.includes(service)) return { state: "working" };
    if (phase === ServicePhase.READY && silentTicks >= TIMEOUT_TICKS.silence)
      return { state: "faulty", reason: "has stopped answering" };
    if (silentTicks >= TIMEOUT_TICKS.absence) return { state: "faulty", reason: "is not running" };
    if (idleTicks >= TIMEOUT_TICKS.absence && starts >= CRASH_LOOP_STARTS)
      return { state: "faulty", reason: "keeps ending as it starts" };
    if (idleTicks >= TIMEOUT_TICKS.start) return { state: "faulty", reason: "does not finish starting" };
    return { state: hasWorked && phase === ServicePhase.READY && idleTicks <= 2 ? "working" : "unknown" };
  }

  #stateOf(service: string): ServiceState {
    const tracked = this.#services.get(service) ?? initialState();
    this.#services.set(service, tracked);
    return tracked;
  }
}

const initialState = (): ServiceState => ({
  instances: new Map(),
  idleTicks: 0,
  starts: 0,
  silentTicks: 0,
  hasWorked: false,
});

/** The source of a fault of the NATS server itself. */
export const NATS_SOURCE = "nats";
const NATS_TIMEOUT_TICKS = 15;

/**
 * Feeds the monitor with the heartbeats of one site, or of the centre, and calls `onTick` each second. A tick counts
 * only after a round trip to NATS, so that a fault of NATS is not blamed on the services.
 */
export function watchServices(
  bus: Bus,
  site: string,
  monitor: ServiceMonitor,
  onTick: (healthOf: (service: string) => ServiceHealth) => void,
): Stop {
  let serverId = bus.connection.info?.server_id;
  let unansweredTicks = 0;
  let isPinging = false;

  function onPong(): void {
    const { server_id: answeredBy } = bus.connection.info ?? {};
    if (answeredBy !== serverId) monitor.recordRestart(NATS_SOURCE, "it hung or ended");
    if (answeredBy !== serverId || unansweredTicks > 3) monitor.reset();
    serverId = answeredBy;
    unansweredTicks = 0;
    monitor.tick();
  }

  function healthOf(service: string): ServiceHealth {
    if (unansweredTicks <= 1) return monitor.healthOf(service);
    const isDown = service === NATS_SOURCE && unansweredTicks >= NATS_TIMEOUT_TICKS;
    return isDown ? { state: "faulty", reason: "has stopped answering" } : { state: "unknown" };
  }

  const unsubscribe = bus.subscribe(serviceStatus, { site }, (status) => monitor.onHeartbeat(status));
  const stopTicking = every(STATUS_INTERVAL_MS, () => {
    onTick(healthOf);
    unansweredTicks++;
    if (isPinging || !bus.isConnected) return;
    isPinging = true;
    void bus.connection
      .flush()
      .then(onPong, () => undefined)
      .finally(() => {
        isPinging = false;
      });
  });
  return () => {
    stopTicking();
    return unsubscribe();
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
  [NATS_SOURCE]: "no service can work",
};

/** The text of a `service-fault`. `owner` is "site" or "centre". */
export function describeFault(owner: string, service: string, reason: string): string {
  return `The ${owner}'s ${service} ${reason}. While it is down, ${CONSEQUENCES[service]}. See the ${owner}'s log.`;
}
