import type { Outcome } from "./turn.ts";

/** The view has failed to turn by this much in all, in picture widths, before the motor is blamed. */
const STUCK_WIDTHS = 0.2;
/** A device server that restarts is back by then. */
const UNREACHABLE_MS = 5000;
const TRIAL_WAIT_MS = { first: 5000, longest: 300_000 };

const STUCK =
  "The pan motor was told to turn, but the picture did not move. Check its power, wiring, address and travel limits.";

/** Decides when a motor is at fault, and when a stuck one is worth another try. */
export class MotorHealth {
  #missedWidths: number;
  #unreachable: { cause: string; sinceMs: number } | undefined;
  #trialWaitMs = TRIAL_WAIT_MS.first;
  #nextTrialMs = Number.NEGATIVE_INFINITY;

  /** A fault that an earlier process raised stands until the motor is seen to move. */
  constructor(wasAtFault: boolean) {
    this.#missedWidths = wasAtFault ? STUCK_WIDTHS : 0;
  }

  get isStuck(): boolean {
    return this.#missedWidths >= STUCK_WIDTHS;
  }

  fault(nowMs: number): string | undefined {
    const lost = this.#unreachable;
    if (lost && nowMs - lost.sinceMs >= UNREACHABLE_MS) return `The pan motor cannot be reached. ${lost.cause}`;
    return this.isStuck ? STUCK : undefined;
  }

  noteGatewayFault(cause: string, nowMs: number): void {
    this.#unreachable = cause ? { cause, sinceMs: this.#unreachable?.sinceMs ?? nowMs } : undefined;
  }

  noteOutcome(outcome: Outcome, nowMs: number): void {
    if (outcome.kind === "moved") {
      this.#missedWidths = 0;
      this.#trialWaitMs = TRIAL_WAIT_MS.first;
      return;
    }
    if (outcome.kind === "moved-nothing") this.#missedWidths += Math.abs(outcome.expectedWidths);
    if (!this.isStuck) return;
    this.#nextTrialMs = nowMs + this.#trialWaitMs;
    this.#trialWaitMs = Math.min(TRIAL_WAIT_MS.longest, 2 * this.#trialWaitMs);
  }

  isTrialDue(nowMs: number): boolean {
    return nowMs >= this.#nextTrialMs;
  }
}
