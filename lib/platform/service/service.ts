import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import { collectDefaultMetrics, type Metric, Registry } from "prom-client";
import { ServicePhase } from "#proto/report";
import type { Config } from "../../contracts/config/config.ts";
import { Bus } from "../bus/bus.ts";
import { connectWithRetry } from "../bus/connection.ts";
import type { InProcessRouter } from "../bus/in-process-router.ts";
import { messageOf } from "../errors.ts";
import { CleanupStack, type Stop } from "../stop.ts";
import { serveHealth } from "./health.ts";
import { createLogger } from "./log.ts";
import { writeRunFile } from "./run-folder.ts";
import { publishStatus, type StatusPublisher } from "./status.ts";
import { runTask } from "./task.ts";

/** What the life cycle hands to each service's `start`. */
export type Service = {
  name: string;
  config: Config;
  log: Logger;
  metrics: Registry;
  bus: Bus;
  /** Where `bus` is connected, for a service that must also sign in as someone else. */
  natsUrl: string;
  /** Aborts when the service begins to stop. */
  signal: AbortSignal;
  /** Registers a disposer. They run in reverse order, while the bus is still open. */
  onStop: (stop: Stop) => void;
  /** Readiness, which /healthz reports. Nothing is restarted for the lack of it. */
  isReady: () => boolean;
  /** While the check gives a reason, the service is not ready. */
  addReadinessCheck: (check: () => string | undefined) => void;
  /** The services that the configuration calls for, wherever they run. The absence of one is a fault. */
  expectedServices: readonly string[];
};

/** Resolves once the service is ready. */
export type Start = (service: Service) => Promise<void>;

type LaunchOptions = {
  name: string;
  config: Config;
  natsUrl: string;
  start: Start;
  expectedServices?: readonly string[];
  /** The supervisor gives this if the process replaces one that failed. */
  restartReason?: string;
  /** Given to services that share a process. */
  router?: InProcessRouter;
};

let processMetrics: Registry | undefined;

/** The process is measured once, however many services it hosts, since each collector has a timer and an observer. */
function addProcessMetrics(metrics: Registry): void {
  if (!processMetrics) {
    processMetrics = new Registry();
    collectDefaultMetrics({ register: processMetrics, eventLoopMonitoringPrecision: 1000 });
  }
  for (const { name } of processMetrics.getMetricsAsArray())
    metrics.registerMetric(processMetrics.getSingleMetric(name) as Metric);
}

/**
 * The life cycle of every service. It starts the health endpoints, then the bus, then the service's own `start`, and
 * stops them in reverse order.
 */
export function launchService(options: LaunchOptions): { ready: Promise<Service>; stop: Stop } {
  const { name, config, natsUrl, start, expectedServices = [], restartReason, router } = options;
  const log = createLogger(name);
  const stopping = new AbortController();
  // Every camera listens to this signal.
  setMaxListeners(0, stopping.signal);
  const stops = new CleanupStack((error) => log.warn(`While stopping: ${messageOf(error)}`));
  const metrics = new Registry();
  let status: StatusPublisher | undefined;
  let hasStarted = false;
  const checks = [(): string | undefined => (hasStarted && !stopping.signal.aborted ? undefined : "")];
  const whyNotReady = (): string | undefined => checks.map((check) => check()).find((reason) => reason !== undefined);
  const isReady = (): boolean => whyNotReady() === undefined;

  async function launch(): Promise<Service> {
    addProcessMetrics(metrics);
    const health = await serveHealth(isReady, metrics, whyNotReady);
    stops.add(health.stop);
    try {
      stops.add(writeRunFile(config.data, name, { pid: process.pid, url: health.url }));
    } catch (error) {
      log.warn(`Could not note where ${name} listens: ${messageOf(error)}`);
    }

    const { signal } = stopping;
    const bus = new Bus(await connectWithRetry(natsUrl, name, log, signal), log, undefined, router);
    stops.add(() => bus.close());
    checks.push(() => (bus.isConnected ? undefined : ""));
    void runTask("stay connected to NATS", signal, async () => {
      const error = await bus.connection.closed();
      if (error) throw error;
    });
    status = publishStatus(bus, name === "siore" ? undefined : config.site?.id, name, restartReason);
    stops.add(status.stop);

    const service: Service = {
      name,
      config,
      log,
      metrics,
      bus,
      natsUrl,
      signal,
      onStop: stops.add,
      isReady,
      addReadinessCheck: (check) => void checks.push(check),
      expectedServices,
    };
    await start(service);
    hasStarted = true;
    if (!signal.aborted) status.enter(ServicePhase.READY);
    log.info({ health: health.url }, "Ready");
    return service;
  }

  return {
    ready: launch(),
    stop: () => {
      if (hasStarted && !stopping.signal.aborted) status?.enter(ServicePhase.STOPPING);
      stopping.abort();
      return stops.run();
    },
  };
}
