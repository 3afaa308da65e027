import { wireTimeMs } from "../common/serial-line.ts";
import { Exchange } from "./exchange.ts";
import type { BusMachine, Outcome, Rim, Timing } from "./machine.ts";
import { type Member, Schedule } from "./schedule.ts";
import { type Format, formats, requestFor } from "./wire.ts";

/** A camera that answered last time is more likely late than dead, and asking the next would make the two collide. */
const PATIENCE_WITH_THE_LIVING = 4;

type Polled = Omit<Member, "wireMs"> & { format: Format };

/** The bus's master: asks each camera in its turn. */
export class Poller implements BusMachine {
  readonly schedule: Schedule;
  readonly #exchange: Exchange;
  readonly #timing: Timing;
  readonly #rim: Rim;
  readonly #longestDrainMs: number;
  readonly #answering = new Set<number>();
  #askedMs = 0;
  #drainingSinceMs: number | undefined;
  #nextTurnMs = -Infinity;

  constructor(cameras: Polled[], timing: Timing, rim: Rim) {
    this.#timing = timing;
    this.#rim = rim;
    const wireMsOf = (format: Format): number => wireTimeMs(formats[format].sizeBytes + 4, timing.baud);
    this.#longestDrainMs = timing.firstPixelTimeoutMs + 2 * wireMsOf("gray8");
    const members = cameras.map((camera) => ({ ...camera, wireMs: wireMsOf(camera.format) }));
    this.schedule = new Schedule(members, timing.replyTimeoutMs);
    const formatByAddress = new Map(cameras.map(({ address, format }) => [address, format]));
    this.#exchange = new Exchange({
      timing,
      formatOf: (address) => formatByAddress.get(address),
      isListening: (address) => formatByAddress.has(address) && this.schedule.outSinceMs(address) === undefined,
      onOutcome: (outcome, nowMs) => this.#conclude(outcome, nowMs),
    });
  }

  get lastReplyMs(): number {
    return this.#exchange.lastReplyMs;
  }

  receive(bytes: Uint8Array, nowMs: number): void {
    this.#exchange.receive(bytes, nowMs);
    this.#askIfFree(nowMs);
  }

  advance(nowMs: number): void {
    this.#exchange.expire(nowMs);
    this.#askIfFree(nowMs);
  }

  wakeAtMs(): number {
    return this.#exchange.isIdle ? this.#nextTurnMs : this.#exchange.deadlineMs();
  }

  #askIfFree(nowMs: number): void {
    if (!this.#exchange.isIdle) return;
    if (nowMs < this.#exchange.deadlineMs()) {
      // A pair with no bias resistors is noisy whenever nobody drives it, so silence is not waited for for ever.
      this.#drainingSinceMs ??= nowMs;
      this.#nextTurnMs = Math.min(this.#exchange.deadlineMs(), this.#drainingSinceMs + this.#longestDrainMs);
      if (nowMs < this.#nextTurnMs) return;
    }
    this.#drainingSinceMs = undefined;
    const turn = this.schedule.next(nowMs);
    if ("atMs" in turn) this.#nextTurnMs = turn.atMs;
    else this.#ask(turn.address, nowMs);
  }

  #ask(address: number, nowMs: number): void {
    const patienceMs = this.#timing.replyTimeoutMs * (this.#answering.has(address) ? PATIENCE_WITH_THE_LIVING : 1);
    this.#askedMs = nowMs;
    this.schedule.noteAsked(address, nowMs);
    this.#exchange.ask(address, nowMs, patienceMs);
    this.#rim.send(requestFor(address));
  }

  #conclude(outcome: Outcome, nowMs: number): void {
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
    this.#rim.onOutcome(outcome);
  }
}
