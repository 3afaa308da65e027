import { wireTimeMs } from "../common/serial-line.ts";
import type { PelcoDConfig } from "./config.ts";
import { encodePelco, PELCO_FRAME_BYTES, PelcoAction } from "./wire.ts";

/** Nothing acknowledges a Stop, and a lost one would leave the head running, so each is sent again. */
const STOP_REPEATS_MS = [150, 1000];
/** A head goes to a preset at a speed of its own. */
const PRESET_MARGIN_MS = 1000;
/** A head that was left running has met its end stop by then, or is anywhere. */
const MAX_DEGREES = 180;

/** The head was at `degrees` at `sinceMs`, and has turned in `direction` since. */
export type PositionEstimate = { degrees: number; direction: -1 | 0 | 1; sinceMs: number };

type Plan =
  | { phase: "still"; repeatsAtMs: number[] }
  | { phase: "turning"; stopAtMs: number }
  | { phase: "to-preset"; doneAtMs: number; thenTo: number };

/**
 * Dead reckoning: positions a PTZ head by timing Left, Right and Stop, which every head supports. It uses one speed,
 * since heads differ in what the others mean. Call `advance` at `dueMs`.
 */
export class DeadReckoningHead {
  readonly #config: PelcoDConfig;
  readonly #send: (frame: Uint8Array) => void;
  #estimate: PositionEstimate;
  #plan: Plan = { phase: "still", repeatsAtMs: [] };

  constructor(config: PelcoDConfig, estimate: PositionEstimate, send: (frame: Uint8Array) => void) {
    this.#config = config;
    this.#estimate = estimate;
    this.#send = send;
  }

  get estimate(): PositionEstimate {
    return this.#estimate;
  }

  get isTurning(): boolean {
    return this.#plan.phase !== "still";
  }

  get dueMs(): number | undefined {
    const plan = this.#plan;
    return plan.phase === "still" ? plan.repeatsAtMs[0] : plan.phase === "turning" ? plan.stopAtMs : plan.doneAtMs;
  }

  degreesAt(nowMs: number): number {
    const { degrees, direction, sinceMs } = this.#estimate;
    const turned = (direction * this.#config.degreesPerSecond * Math.max(0, nowMs - sinceMs)) / 1000;
    return Math.max(-MAX_DEGREES, Math.min(MAX_DEGREES, degrees + turned));
  }

  turnTo(target: number, nowMs: number): void {
    if (this.#plan.phase === "to-preset") {
      // The head's position on its way to a preset is unknown, so the turn waits until it has arrived.
      this.#plan.thenTo = target;
      return;
    }
    const degrees = this.degreesAt(nowMs);
    const direction = target > degrees ? 1 : -1;
    const turnMs = this.#msToTurn(target - degrees);
    if (direction !== this.#estimate.direction) {
      // No Stop can follow a start sooner than the start takes to cross the wire.
      if (turnMs < wireTimeMs(PELCO_FRAME_BYTES, this.#config.baud)) {
        if (this.isTurning) this.stop(nowMs);
        return;
      }
      const isRight = direction > 0 !== this.#config.reversed;
      this.#command(isRight ? PelcoAction.right : PelcoAction.left, this.#config.speed, 0);
      this.#estimate = { degrees, direction, sinceMs: nowMs };
    }
    this.#plan = { phase: "turning", stopAtMs: nowMs + turnMs };
  }

  goHome(nowMs: number): void {
    const { homePreset } = this.#config;
    if (homePreset === undefined || this.#plan.phase === "to-preset") {
      this.turnTo(0, nowMs);
      return;
    }
    this.#command(PelcoAction.goToPreset, 0, homePreset);
    const doneAtMs = nowMs + this.#msToTurn(this.degreesAt(nowMs)) + PRESET_MARGIN_MS;
    this.#plan = { phase: "to-preset", doneAtMs, thenTo: 0 };
    this.#estimate = { degrees: 0, direction: 0, sinceMs: nowMs };
  }

  assume(degrees: number, nowMs: number): void {
    if (!this.isTurning) this.#estimate = { degrees, direction: 0, sinceMs: nowMs };
  }

  /**
   * The estimate uses the time at which Stop was really sent, so a late timer overshoots but does not lose the
   * position.
   */
  stop(nowMs: number): void {
    this.#command(PelcoAction.stop, 0, 0);
    this.#estimate = { degrees: this.degreesAt(nowMs), direction: 0, sinceMs: nowMs };
    this.#plan = { phase: "still", repeatsAtMs: STOP_REPEATS_MS.map((afterMs) => nowMs + afterMs) };
  }

  advance(nowMs: number): void {
    const plan = this.#plan;
    if (this.dueMs === undefined || nowMs < this.dueMs) return;
    if (plan.phase === "turning") {
      this.stop(nowMs);
    } else if (plan.phase === "to-preset") {
      this.#plan = { phase: "still", repeatsAtMs: [] };
      this.turnTo(plan.thenTo, nowMs);
    } else {
      plan.repeatsAtMs.shift();
      this.#command(PelcoAction.stop, 0, 0);
    }
  }

  #msToTurn(degrees: number): number {
    return (Math.abs(degrees) / this.#config.degreesPerSecond) * 1000;
  }

  #command(action: number, data1: number, data2: number): void {
    this.#send(encodePelco({ address: this.#config.address, action, data1, data2 }));
  }
}
