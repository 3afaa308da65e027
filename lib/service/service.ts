import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import { collectDefaultMetrics, Registry } from "prom-client";
import { Bus } from "../bus/bus.ts";
import { connectForGood } from "../bus/connection.ts";
import type { Config } from "../config/schema/config.ts";
import { messageOf } from "../errors.ts";
import { type Stop, Stops } from "../stop.ts";
import { serveHealth } from "./health.ts";
import { createLogger } from "./log.ts";
import { leaveRunNote } from "./run-folder.ts";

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
  /** Stops run last first, while the bus is still open. */
  onStop: (stop: Stop) => void;
  isReady: () => boolean;
};

/** Resolves once the service is ready. */
export type Start = (service: Service) => Promise<void>;

type Launch = { name: string; config: Config; natsUrl: string; start: Start };

/** The one life cycle: health, then the bus, then the service's own start; stopped in reverse. */
export function launchService({ name, config, natsUrl, start }: Launch): { ready: Promise<Service>; stop: Stop } {
  const log = createLogger(name);
  const stopping = new AbortController();
  // Every camera waits on it.
  setMaxListeners(0, stopping.signal);
  const stops = new Stops((error) => log.warn(`While stopping: ${messageOf(error)}`));
  const metrics = new Registry();
  let isReady = (): boolean => false;

  async function launch(): Promise<Service> {
    collectDefaultMetrics({ register: metrics, eventLoopMonitoringPrecision: 500 });
    const health = await serveHealth(() => isReady(), metrics);
    stops.add(health.stop);
    try {
      stops.add(leaveRunNote(config.data, name, { pid: process.pid, url: health.url }));
    } catch (error) {
      log.warn(`Could not note where ${name} listens: ${messageOf(error)}`);
    }

    const { signal } = stopping;
    const bus = new Bus(await connectForGood(natsUrl, name, log, signal), log);
    stops.add(() => bus.close());

    const service: Service = {
      name,
      config,
      log,
      metrics,
      bus,
      natsUrl,
      signal,
      onStop: stops.add,
      isReady: () => isReady(),
    };
    await start(service);
    isReady = () => bus.isConnected && !signal.aborted;
    log.info({ health: health.url }, "Ready");
    return service;
  }

  return {
    ready: launch(),
    stop: () => {
      stopping.abort();
      return stops.run();
    },
  };
}
