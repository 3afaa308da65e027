import type { TurnOutcome } from "./turn-monitor.ts";

/** The motor is stuck once the view has failed to turn by this much in all, in picture widths. */
const STUCK_WIDTHS = 0.2;
/** A device server that restarts is back by then. */
const UNREACHABLE_MS = 5000;
const RETRY_WAIT_MS = { first: 5000, max: 300_000 };

const STUCK =
  "The pan motor was told to turn, but the picture did not move. Check its power, wiring, address and travel limits.";

/** Detects a stuck or unreachable motor, and retries a stuck one with exponential backoff. */
export class MotorHealth {
  #missedWidths: number;
  #unreachable: { cause: string; sinceMs: number } | undefined;
  #retryWaitMs = RETRY_WAIT_MS.first;
  #nextRetryMs = Number.NEGATIVE_INFINITY;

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

  forgetStall(): void {
    this.#missedWidths = 0;
  }

  noteOutcome(outcome: TurnOutcome, nowMs: number): void {
    if (outcome.kind === "moved") {
      this.#missedWidths = 0;
      this.#retryWaitMs = RETRY_WAIT_MS.first;
      return;
    }
    if (outcome.kind === "stalled") this.#missedWidths += Math.abs(outcome.expectedWidths);
    if (!this.isStuck) return;
    this.#nextRetryMs = nowMs + this.#retryWaitMs;
    this.#retryWaitMs = Math.min(RETRY_WAIT_MS.max, 2 * this.#retryWaitMs);
  }

  isRetryDue(nowMs: number): boolean {
    return nowMs >= this.#nextRetryMs;
  }
}
