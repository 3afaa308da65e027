import { ServicePhase, type ServiceStatus } from "#proto/report";
import { serviceStatus } from "../../contracts/subjects/services.ts";
import type { Bus } from "../bus/bus.ts";
import { every, type Stop } from "../stop.ts";
import { STATUS_INTERVAL_MS } from "./status.ts";

/** In ticks, which are about a second each. */
const LIMITS = {
  /** The silence of one that was at work. */
  silence: 15,
  /** The silence of one that is yet to start, or that stopped cleanly and may be on its way back. */
  absence: 24,
  /** A start that goes on, on a small board or with a large index to open. */
  start: 120,
};
/** A process that keeps dying younger than this many heartbeats does no work. */
const STEADY_AFTER_BEATS = 3;
const CRASH_LOOP_STARTS = 4;
const RESTART_STANDS_TICKS = 3;

/** "unknown" leaves an alarm as it is: a monitor that has just started must neither raise nor clear. */
export type ServiceHealth = { state: "working" | "unknown" } | { state: "faulty"; reason: string };

export type ServiceHeartbeat = Pick<ServiceStatus, "service" | "instance" | "phase" | "restartReason">;

type Instance = { beats: number; phase: ServicePhase; silentTicks: number };

type Watched = {
  instances: Map<string, Instance>;
  /** Since a steady process last said that it was ready or stopping. */
  idleTicks: number;
  /** The processes that have appeared in that time. */
  starts: number;
  /** Since any process was heard. */
  silentTicks: number;
  phase?: ServicePhase;
  hasWorked: boolean;
  restart?: { reason: string; ticksLeft: number };
};

type Options = {
  /** Those whose absence is a fault. Of the others, only a restart is. */
  expected: readonly string[];
  /** Whether several processes may run one service, so that a new one does not mean that another has died. */
  hasReplicas: boolean;
};

/**
 * A failure detector over services' heartbeats. It counts ticks instead of reading a clock, so time in which its own
 * process stood still, or could not hear, is held against nobody.
 */
export class ServiceMonitor {
  readonly #options: Options;
  readonly #services = new Map<string, Watched>();

  constructor(options: Options) {
    this.#options = options;
    for (const service of options.expected) this.#of(service);
  }

  onHeartbeat({ service, instance: id, phase, restartReason }: ServiceHeartbeat): void {
    const watched = this.#of(service);
    const { instances } = watched;
    if (!instances.has(id)) watched.starts++;
    if (!instances.has(id) && !this.#options.hasReplicas) {
      const wasAtWork = [...instances.values()].some((earlier) => earlier.phase === ServicePhase.READY);
      if (wasAtWork) this.noteRestart(service, "it ended without warning");
      instances.clear();
    }
    if (restartReason) this.noteRestart(service, restartReason);
    const beats = (instances.get(id)?.beats ?? 0) + 1;
    instances.set(id, { beats, phase, silentTicks: 0 });
    watched.phase = phase;
    watched.silentTicks = 0;
    if (phase === ServicePhase.STARTING || beats <= STEADY_AFTER_BEATS) return;
    watched.idleTicks = 0;
    watched.starts = 0;
    watched.hasWorked = true;
  }

  noteRestart(service: string, reason: string): void {
    this.#of(service).restart = { reason, ticksLeft: RESTART_STANDS_TICKS };
  }

  /** Call once a second, while heartbeats can arrive. */
  tick(): void {
    const all = [...this.#services.values()];
    // Services stop one after another, and each may take a while.
    const isShuttingDown = all.some(({ phase, silentTicks }) => phase === ServicePhase.STOPPING && silentTicks < 2);
    for (const watched of all) {
      const isExcused = isShuttingDown && watched.phase === ServicePhase.STOPPING;
      watched.silentTicks = isExcused ? Math.min(watched.silentTicks + 1, 2) : watched.silentTicks + 1;
      if (!isExcused) watched.idleTicks++;
      if (watched.restart && watched.restart.ticksLeft-- === 0) watched.restart = undefined;
      for (const [id, instance] of watched.instances) {
        if (++instance.silentTicks > LIMITS.absence) watched.instances.delete(id);
      }
    }
  }

  /** After a time in which heartbeats were lost, everyone is judged afresh. */
  reset(): void {
    for (const [service, { restart }] of this.#services) this.#services.set(service, { ...unheard(), restart });
  }

  healthOf(service: string): ServiceHealth {
    const { restart, phase, idleTicks, silentTicks, hasWorked, starts } = this.#of(service);
    if (restart) return { state: "faulty", reason: `was restarted, because ${restart.reason}` };
    if (!this.#options.expected.includes(service)) return { state: "working" };
    if (phase === ServicePhase.READY && silentTicks >= LIMITS.silence)
      return { state: "faulty", reason: "has stopped answering" };
    if (silentTicks >= LIMITS.absence) return { state: "faulty", reason: "is not running" };
    if (idleTicks >= LIMITS.absence && starts >= CRASH_LOOP_STARTS)
      return { state: "faulty", reason: "keeps ending as it starts" };
    if (idleTicks >= LIMITS.start) return { state: "faulty", reason: "does not finish starting" };
    return { state: hasWorked && phase === ServicePhase.READY && idleTicks <= 2 ? "working" : "unknown" };
  }

  #of(service: string): Watched {
    const watched = this.#services.get(service) ?? unheard();
    this.#services.set(service, watched);
    return watched;
  }
}

const unheard = (): Watched => ({ instances: new Map(), idleTicks: 0, starts: 0, silentTicks: 0, hasWorked: false });

/** The source of a fault of the NATS server itself. */
export const NATS_SOURCE = "nats";
const NATS_SILENCE_TICKS = 15;

/**
 * Feeds the monitor with the heartbeats of one site, or of the centre, and calls back each second with a way to
 * ask for any service's health. A tick counts only after a round trip to NATS, so that its faults are blamed on it.
 */
export function watchServices(
  bus: Bus,
  site: string,
  monitor: ServiceMonitor,
  onTick: (healthOf: (service: string) => ServiceHealth) => void,
): Stop {
  let serverId = bus.connection.info?.server_id;
  let unansweredTicks = 0;
  let isAsking = false;

  function onAnswer(): void {
    const { server_id: answeredBy } = bus.connection.info ?? {};
    if (answeredBy !== serverId) monitor.noteRestart(NATS_SOURCE, "it hung or ended");
    if (answeredBy !== serverId || unansweredTicks > 3) monitor.reset();
    serverId = answeredBy;
    unansweredTicks = 0;
    monitor.tick();
  }

  function healthOf(service: string): ServiceHealth {
    if (unansweredTicks <= 1) return monitor.healthOf(service);
    const isDown = service === NATS_SOURCE && unansweredTicks >= NATS_SILENCE_TICKS;
    return isDown ? { state: "faulty", reason: "has stopped answering" } : { state: "unknown" };
  }

  const stopHearing = bus.subscribe(serviceStatus, { site }, (status) => monitor.onHeartbeat(status));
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
  [NATS_SOURCE]: "no service can work",
};

/** The text of a `service-fault`. `owner` is "site" or "centre". */
export function describeFault(owner: string, service: string, reason: string): string {
  return `The ${owner}'s ${service} ${reason}. While it is down, ${CONSEQUENCES[service]}. See the ${owner}'s log.`;
}
