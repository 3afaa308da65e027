// Turns an input's samples into a steady value, and says whether that value alarms. Pure: time is passed in.
import { type InputConfig, isContact } from "#lib/contracts/config/signals";

const DEFAULT_DEBOUNCE_MS = 100;
const DEFAULT_DELAY_SECONDS = 3;
const DEFAULT_HYSTERESIS_SHARE = 0.03;
/** The default hysteresis may be wider than the way back to normal, as for 60 Hz with `below: 59`. */
const DEFAULT_HYSTERESIS_EXPIRES_MS = 300_000;
/** A crossing is forgotten after this long inside the hysteresis band. */
const CROSSING_EXPIRES_MS = 60_000;
/** How long a contact waits, after its debounce time, for a sample that might contradict a change. */
const CONFIRMATION_WAIT_MS = 100;

export type InputFilter = {
  /** Undefined while it is unknown. */
  readonly value: number | undefined;
  /** What is wrong, as in "is open", while the value alarms. It outlasts `forget`, since unknown is not normal. */
  readonly alarm: string | undefined;
  /** When to call `settle`, should no sample come first. */
  readonly settlesAtMs?: number;
  sample(raw: number, nowMs: number): void;
  settle?(): void;
  forget(): void;
};

/** `wasAlarming`: an earlier process left its alarm standing. */
export const filterFor = (config: InputConfig, wasAlarming: boolean): InputFilter =>
  isContact(config) ? new Debouncer(config) : new ThresholdMonitor(config, wasAlarming);

/**
 * Accepts a contact's change once a sample has confirmed it after the debounce time. A slow line or an event-driven
 * controller may bring no second sample, so a change that nothing contradicts is accepted too.
 */
class Debouncer implements InputFilter {
  value: number | undefined;
  alarm: string | undefined;
  readonly #config: InputConfig;
  #change: { value: number; confirmsAtMs: number; samples: number } | undefined;

  constructor(config: InputConfig) {
    this.#config = config;
  }

  get settlesAtMs(): number | undefined {
    return this.#change && this.#change.confirmsAtMs + CONFIRMATION_WAIT_MS;
  }

  sample(value: number, nowMs: number): void {
    // Samples that are further apart than the debounce time cannot show that a change was bounce.
    if (this.#change?.samples === 1 && nowMs >= this.#change.confirmsAtMs) this.settle();
    if (value === this.value) {
      this.#change = undefined;
      return;
    }
    const { debounceMs = DEFAULT_DEBOUNCE_MS } = this.#config;
    if (value !== this.#change?.value) this.#change = { value, confirmsAtMs: nowMs + debounceMs, samples: 0 };
    this.#change.samples++;
    if (nowMs >= this.#change.confirmsAtMs) this.settle();
  }

  settle(): void {
    if (!this.#change) return;
    const { value } = this.#change;
    const { kind, alarmWhen } = this.#config;
    const state = kind === "door" ? "is open" : value === 0 || value === 1 ? "is active" : `is in state ${value}`;
    this.alarm = [alarmWhen].flat().includes(value) ? state : undefined;
    [this.value, this.#change] = [value, undefined];
  }

  forget(): void {
    [this.value, this.#change] = [undefined, undefined];
  }
}

type Side = "above" | "below";

/** A comparator with hysteresis, followed by an on-delay and an off-delay. */
class ThresholdMonitor implements InputFilter {
  value: number | undefined;
  alarm: string | undefined;
  readonly #config: InputConfig;
  #isResuming: boolean;
  #side: Side | undefined;
  /** It lasts while the value hovers inside the hysteresis band, so that hovering does not put off the alarm. */
  #crossing: { side: Side; firstAtMs: number; lastAtMs: number } | undefined;
  /** While it alarms: since when the value has been back within its threshold, and past the hysteresis too. */
  #withinSinceMs: number | undefined;
  #clearSinceMs: number | undefined;

  constructor(config: InputConfig, wasAlarming: boolean) {
    this.#config = config;
    this.#isResuming = wasAlarming;
  }

  sample(raw: number, nowMs: number): void {
    const { scale = 1, offset = 0, delaySeconds = DEFAULT_DELAY_SECONDS } = this.#config;
    // Without the rounding, 351 times 0.1 would be 35.100000000000001.
    this.value = Number((raw * scale + offset).toPrecision(14));
    const nearer: Side = this.#excess("above") >= this.#excess("below") ? "above" : "below";
    if (this.#isResuming && Number.isFinite(this.#excess(nearer))) this.#raise(nearer);
    this.#isResuming = false;
    if (this.#side !== nearer && this.#hasStayedPast(nearer, nowMs, 1000 * delaySeconds)) this.#raise(nearer);
    else if (this.#side && this.#hasReturned(this.#side, nowMs, 1000 * delaySeconds)) {
      [this.#side, this.alarm] = [undefined, undefined];
    }
  }

  forget(): void {
    this.value = undefined;
    this.#resetTimers();
  }

  #hasStayedPast(side: Side, nowMs: number, delayMs: number): boolean {
    const crossing = this.#crossing;
    const isOver = crossing?.side !== side || nowMs - crossing.lastAtMs > CROSSING_EXPIRES_MS || this.#isClearOf(side);
    if (isOver) this.#crossing = undefined;
    if (this.#excess(side) <= 0) return false;
    this.#crossing = { side, firstAtMs: this.#crossing?.firstAtMs ?? nowMs, lastAtMs: nowMs };
    return nowMs - this.#crossing.firstAtMs >= delayMs;
  }

  #hasReturned(side: Side, nowMs: number, delayMs: number): boolean {
    const excess = this.#excess(side);
    this.#withinSinceMs = excess <= 0 ? (this.#withinSinceMs ?? nowMs) : undefined;
    this.#clearSinceMs = this.#isClearOf(side) ? (this.#clearSinceMs ?? nowMs) : undefined;
    const hasLasted = (sinceMs: number | undefined, ms: number): boolean =>
      sinceMs !== undefined && nowMs - sinceMs >= ms;
    if (hasLasted(this.#clearSinceMs, delayMs)) return true;
    const expiresMs = Math.max(delayMs, DEFAULT_HYSTERESIS_EXPIRES_MS);
    return this.#config.hysteresis === undefined && hasLasted(this.#withinSinceMs, expiresMs);
  }

  #raise(side: Side): void {
    const unit = this.#config.unit ? ` ${this.#config.unit}` : "";
    const value = this.#excess(side) > 0 ? `${this.value}${unit}, ` : "";
    [this.#side, this.alarm] = [side, `is ${value}${side} ${this.#config[side]}${unit}`];
    this.#resetTimers();
  }

  #resetTimers(): void {
    [this.#crossing, this.#withinSinceMs, this.#clearSinceMs] = [undefined, undefined, undefined];
  }

  /** How far the value is past a threshold. It is negative on the normal side. */
  #excess(side: Side): number {
    const threshold = this.#config[side];
    if (threshold === undefined || this.value === undefined) return Number.NEGATIVE_INFINITY;
    return side === "above" ? this.value - threshold : threshold - this.value;
  }

  #isClearOf(side: Side): boolean {
    const { hysteresis = DEFAULT_HYSTERESIS_SHARE * Math.abs(this.#config[side] ?? 0) } = this.#config;
    return this.#excess(side) <= -hysteresis;
  }
}
