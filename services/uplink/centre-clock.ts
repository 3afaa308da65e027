import type { LocalClocks } from "#lib/site/site-time";
import type { ClockStamp, Condition } from "#proto/condition";

/** A clock this close to the centre's is taken to be right. */
const TOLERANCE_MS = 2000;
/** How fast a crystal may drift, so that an old measurement gives way to a new one. */
const MAX_DRIFT = 1e-4;

/** How the site's clock stood at an event, with its skew from the centre's if that was known. */
export type SkewStamp = ClockStamp & { skewMs?: number };

/**
 * Estimates the centre's clock from heartbeat round trips (Cristian's algorithm), against the site's monotonic clock.
 * So an event gets its true time even if the site booted in 1970 and its clock was set only when the link returned.
 */
export class CentreClock {
  readonly #local: LocalClocks;
  #best: { originMs: number; errorMs: number; atMs: number } | undefined;

  constructor(local: LocalClocks) {
    this.#local = local;
  }

  /** The site's clock minus the centre's. */
  get skewMs(): number | undefined {
    return this.#best && Math.round(this.#originMs() - this.#best.originMs);
  }

  /** Call as the centre's answer arrives. A stalled round trip does not displace a quick one that agrees with it. */
  measure(centreMs: number, askedAtMs: number): void {
    const atMs = this.#local.monotonicMs();
    const errorMs = (atMs - askedAtMs) / 2;
    const originMs = centreMs - (atMs - errorMs);
    const bestErrorMs = this.#best
      ? this.#best.errorMs + (atMs - this.#best.atMs) * MAX_DRIFT
      : Number.POSITIVE_INFINITY;
    const agrees = Math.abs(originMs - (this.#best?.originMs ?? 0)) <= errorMs + bestErrorMs;
    if (errorMs <= bestErrorMs || !agrees) this.#best = { originMs, errorMs, atMs };
  }

  /** Stamps an event with the clock as its reporter saw it or, failing that, as it is now. */
  stamp(reported?: ClockStamp): SkewStamp {
    const stamp = reported ?? { boot: this.#local.boot, originMs: Math.round(this.#originMs()) };
    return this.#best ? { ...stamp, skewMs: this.#skewAt(stamp) } : stamp;
  }

  toCentreTime(condition: Condition, stamp: SkewStamp): Condition {
    if (condition.isCentreTime) return condition;
    const skewMs = stamp.skewMs ?? this.#skewAt(stamp);
    const { raisedAtMs, clearedAtMs } = condition;
    return {
      ...condition,
      raisedAtMs: raisedAtMs - skewMs,
      clearedAtMs: clearedAtMs === undefined ? undefined : clearedAtMs - skewMs,
    };
  }

  #skewAt({ boot, originMs }: SkewStamp): number {
    if (!this.#best) return 0;
    // Nothing links an earlier boot to this one, but a clock that is wrong tends to stay as wrong.
    const skewMs = (boot === this.#local.boot ? originMs : this.#originMs()) - this.#best.originMs;
    return Math.abs(skewMs) > TOLERANCE_MS + this.#best.errorMs ? Math.round(skewMs) : 0;
  }

  #originMs(): number {
    return this.#local.wallMs() - this.#local.monotonicMs();
  }
}
