import { wireTimeMs } from "../common/serial-line.ts";
import type { BusMachine, BusMachineDeps, BusTimeouts, PollOutcome } from "./machine.ts";
import { type PolledCamera, PollScheduler } from "./scheduler.ts";
import { BusTransaction } from "./transaction.ts";
import { type Format, formats, requestFor } from "./wire.ts";

/** A camera that answered last time is more likely late than dead, and asking the next would make the two collide. */
const RESPONSIVE_TIMEOUT_FACTOR = 4;

type Polled = Omit<PolledCamera, "wireMs"> & { format: Format };

/** The bus master, which polls each camera in turn. */
export class Poller implements BusMachine {
  readonly schedule: PollScheduler;
  readonly #transaction: BusTransaction;
  readonly #timing: BusTimeouts;
  readonly #deps: BusMachineDeps;
  readonly #maxDrainMs: number;
  readonly #answering = new Set<number>();
  #askedMs = 0;
  #drainingSinceMs: number | undefined;
  #nextTurnMs = -Infinity;

  constructor(cameras: Polled[], timing: BusTimeouts, deps: BusMachineDeps) {
    this.#timing = timing;
    this.#deps = deps;
    const wireMsOf = (format: Format): number => wireTimeMs(formats[format].sizeBytes + 4, timing.baud);
    this.#maxDrainMs = timing.firstPixelTimeoutMs + 2 * wireMsOf("gray8");
    const nodes = cameras.map((camera) => ({ ...camera, wireMs: wireMsOf(camera.format) }));
    this.schedule = new PollScheduler(nodes, timing.replyTimeoutMs);
    const formatByAddress = new Map(cameras.map(({ address, format }) => [address, format]));
    this.#transaction = new BusTransaction({
      timing,
      formatOf: (address) => formatByAddress.get(address),
      isListening: (address) => formatByAddress.has(address) && this.schedule.offlineSinceMs(address) === undefined,
      onOutcome: (outcome, nowMs) => this.#conclude(outcome, nowMs),
    });
  }

  get lastReplyMs(): number {
    return this.#transaction.lastReplyMs;
  }

  receive(bytes: Uint8Array, nowMs: number): void {
    this.#transaction.receive(bytes, nowMs);
    this.#askIfFree(nowMs);
  }

  advance(nowMs: number): void {
    this.#transaction.expire(nowMs);
    this.#askIfFree(nowMs);
  }

  wakeAtMs(): number {
    return this.#transaction.isIdle ? this.#nextTurnMs : this.#transaction.deadlineMs();
  }

  #askIfFree(nowMs: number): void {
    if (!this.#transaction.isIdle) return;
    if (nowMs < this.#transaction.deadlineMs()) {
      // A pair with no bias resistors is noisy whenever nobody drives it, so silence is not waited for for ever.
      this.#drainingSinceMs ??= nowMs;
      this.#nextTurnMs = Math.min(this.#transaction.deadlineMs(), this.#drainingSinceMs + this.#maxDrainMs);
      if (nowMs < this.#nextTurnMs) return;
    }
    this.#drainingSinceMs = undefined;
    const turn = this.schedule.next(nowMs);
    if ("atMs" in turn) this.#nextTurnMs = turn.atMs;
    else this.#ask(turn.address, nowMs);
  }

  #ask(address: number, nowMs: number): void {
    const timeoutMs = this.#timing.replyTimeoutMs * (this.#answering.has(address) ? RESPONSIVE_TIMEOUT_FACTOR : 1);
    this.#askedMs = nowMs;
    this.schedule.noteAsked(address, nowMs);
    this.#transaction.ask(address, nowMs, timeoutMs);
    this.#deps.send(requestFor(address));
  }

  #conclude(outcome: PollOutcome, nowMs: number): void {
    const { address, result } = outcome;
    const turnMs = nowMs - this.#askedMs;
    if (result !== "silence" && result !== "noise") this.schedule.noteHeard(address);
    if (result === "frame") {
      this.schedule.noteFrame(address, turnMs);
      this.#answering.add(address);
    } else {
      this.schedule.noteMiss(address, turnMs, nowMs);
      this.#answering.delete(address);
    }
    this.#deps.onOutcome(outcome);
  }
}
