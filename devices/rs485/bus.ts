import type { Logger } from "pino";
import { monotonicMs } from "#lib/platform/time";
import type { ConditionReporter } from "#lib/site/condition-reporter";
import { FaultLogFilter } from "../common/fault-log-filter.ts";
import type { Feed } from "../driver.ts";
import type { BusConfig, BusNode } from "./config.ts";
import { BusListener } from "./listener.ts";
import type { BusMachineDeps } from "./machine.ts";
import { CameraNode } from "./node.ts";
import { Poller } from "./poller.ts";
import { BusPort } from "./port.ts";
import type { Format } from "./wire.ts";

/** This is shorter than a camera's video-loss timeout, so that one bus fault is raised instead of many video losses. */
export const SILENCE_MS = 5000;

type BusObservation = {
  cameraCount: number;
  /** Why the port is not open, if it is not. */
  portFault: string | undefined;
  /** How long it is since a camera was heard or, on a bus with only displays, since the port was open. */
  silentForMs: number;
  /** Whether the silence proves anything: every camera has been polled, or the line is too noisy to poll. */
  isSilenceConclusive: boolean;
};

/** Why the bus as a whole is dead, if it is. With one camera there is nothing to sum up, and that is a video loss. */
export function busFaultOf(bus: string, seen: BusObservation): string | undefined {
  if (seen.cameraCount === 1 || seen.silentForMs < SILENCE_MS) return undefined;
  if (seen.portFault) return `Bus ${bus} is down. ${seen.portFault}`;
  if (seen.cameraCount === 0 || !seen.isSilenceConclusive) return undefined;
  return (
    `None of the ${seen.cameraCount} cameras on bus ${bus} answers. ` +
    "Check the cable, its polarity and termination, the baud rate and the cameras' power."
  );
}

/** A camera that was only late has answered a probe by then, and is not worth a warning. */
const FAULT_DEBOUNCE_MS = 2000;

type Deps = { log: Logger; reporter: ConditionReporter; hasAlarm: (camera: string) => boolean };

/** One bus with all that is wired to it. It decides whether a silence is one camera's fault or its own. */
export class Rs485Bus {
  /** What each display answers with, by address. */
  readonly screens = new Map<number, Uint8Array>();
  readonly baud: number;
  readonly #id: string;
  readonly #cameras = new Map<number, CameraNode>();
  readonly #machine: Poller | BusListener;
  readonly #port: BusPort;
  readonly #reporter: ConditionReporter;
  #portFault: string | undefined;
  /** The start or, with no cameras to hear, the last time that the port was open. */
  #presumedHealthyMs = monotonicMs();
  #recoveredMs = this.#presumedHealthyMs;
  #noiseMs = -Infinity;

  constructor(id: string, settings: BusConfig, nodes: BusNode[], { log, reporter, hasAlarm }: Deps) {
    this.#id = id;
    this.baud = settings.baud;
    this.#reporter = reporter;
    for (const node of nodes) {
      if (node.kind === "cameras") this.#cameras.set(node.address, new CameraNode(node.id, node));
    }
    const displays = nodes.filter(({ kind }) => kind === "displays");
    this.#machine = this.#createMachine(settings, displays, hasAlarm);

    const logFilter = new FaultLogFilter();
    this.#port = new BusPort(this.#machine, settings, {
      onOpen: () => {
        this.#portFault = undefined;
      },
      onFault: (cause) => {
        this.#portFault = cause;
        if (this.#cameras.size !== 1 && logFilter.shouldLog(cause, monotonicMs())) log.warn(`Bus ${id}: ${cause}`);
        this.checkHealth();
      },
    });
  }

  close(): Promise<void> {
    return this.#port.close();
  }

  /** Sends a camera's frames to this feed until its attempt is over. */
  attach(address: number, feed: Feed): void {
    const node = this.#cameras.get(address);
    if (!node || feed.signal.aborted) return;
    node.feed = feed;
    feed.signal.addEventListener("abort", () => {
      node.feed = undefined;
    });
    feed.onChange(this.#port.wake);
    if (this.#machine instanceof Poller) this.#machine.schedule.retry(address);
    feed.expectEvery(this.#intervalMsOf(node));
    this.#port.wake();
  }

  /** Call it twice a second or so. */
  checkHealth(): void {
    const nowMs = monotonicMs();
    const { lastReplyMs } = this.#machine;
    const nodes = [...this.#cameras.values()];
    const isOpenForDisplays = nodes.length === 0 && this.#port.isOpen;
    if (isOpenForDisplays) this.#presumedHealthyMs = nowMs;
    const heardMs = Math.max(lastReplyMs, this.#presumedHealthyMs);
    const busFault = busFaultOf(this.#id, {
      cameraCount: nodes.length,
      portFault: this.#portFault,
      silentForMs: nowMs - heardMs,
      isSilenceConclusive: this.#isSilenceConclusive(nodes, heardMs, nowMs),
    });

    const isHealthy = isOpenForDisplays || nodes.length === 1 || nowMs - lastReplyMs < SILENCE_MS;
    if (busFault) this.#reporter.raise(busFault);
    else if (isHealthy && this.#reporter.isStanding) this.#recover(nowMs);
    for (const node of nodes) {
      node.feed?.expectEvery(this.#intervalMsOf(node));
      this.#reportOn(node, busFault ?? this.#portFault, nowMs);
    }
  }

  #createMachine(
    settings: BusConfig,
    displays: { address: number; format: Format }[],
    hasAlarm: Deps["hasAlarm"],
  ): Poller | BusListener {
    const deps: BusMachineDeps = {
      send: (bytes) => this.#port.send(bytes),
      onOutcome: (outcome) => {
        const nowMs = monotonicMs();
        if (outcome.result === "noise") this.#noiseMs = nowMs;
        this.#cameras.get(outcome.address)?.handleOutcome(outcome, nowMs, (address) => this.#cameras.has(address));
      },
    };
    const cameras = [...this.#cameras.values()].map((node) => ({
      address: node.address,
      format: node.format,
      dueAtMs: () => node.feed?.dueAtMs() ?? Infinity,
      hasAlarm: () => hasAlarm(node.id),
    }));
    if (displays.length === 0 && !settings.listenOnly) return new Poller(cameras, settings, deps);
    const screens = displays.map(({ address, format }) => ({
      address,
      format,
      pixels: () => this.screens.get(address),
    }));
    return new BusListener([...cameras, ...screens], settings, deps);
  }

  /** Why nothing gets through, if that is known. */
  get fault(): string | undefined {
    if (this.#portFault) return `Bus ${this.#id} is down. ${this.#portFault}`;
    return this.#reporter.isStanding ? `Nothing answers on bus ${this.#id}. Check its cable.` : undefined;
  }

  #intervalMsOf(node: CameraNode): number {
    return this.#machine instanceof Poller
      ? this.#machine.schedule.roundMs(node.address)
      : node.frameInterval.intervalMs;
  }

  #isSilenceConclusive(nodes: CameraNode[], heardMs: number, nowMs: number): boolean {
    const machine = this.#machine;
    if (machine instanceof BusListener)
      return nodes.every(({ frameInterval }) => nowMs - heardMs > 2 * frameInterval.intervalMs);
    return (
      this.#noiseMs > heardMs || nodes.every(({ address }) => machine.schedule.offlineSinceMs(address) !== undefined)
    );
  }

  /** Each camera stays behind the bus fault until it has had a turn, which on a slow bus takes a while. */
  #recover(nowMs: number): void {
    this.#reporter.clear();
    this.#recoveredMs = nowMs;
    if (!(this.#machine instanceof Poller)) return;
    for (const address of this.#cameras.keys()) this.#machine.schedule.retry(address);
  }

  #reportOn(node: CameraNode, sharedFault: string | undefined, nowMs: number): void {
    const isAlone = this.#cameras.size === 1;
    if (sharedFault) {
      node.feed?.reportFault(sharedFault, { isBusFault: !isAlone });
      return;
    }
    const offlineSinceMs =
      this.#machine instanceof Poller
        ? this.#machine.schedule.offlineSinceMs(node.address)
        : Math.max(node.frameInterval.lastMs, this.#recoveredMs) +
          Math.max(SILENCE_MS, 3 * node.frameInterval.intervalMs);
    if (offlineSinceMs === undefined || nowMs - offlineSinceMs < FAULT_DEBOUNCE_MS) return;
    // Only a neighbour that has answered since shows that the fault is this camera's own.
    if (isAlone || offlineSinceMs < this.#machine.lastReplyMs) {
      node.feed?.reportFault(node.diagnosis);
    }
  }
}
