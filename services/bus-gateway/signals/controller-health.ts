/** A controller whose driver has reported a failure gets this long to answer again. */
const FAILING_MS = 8000;
/** One that reports nothing at all gets this long. A driver that waits for events reports every 10 s. */
const SILENT_MS = 20_000;
/** A point that is refused only once, as while a controller starts, raises no alarm. */
const REFUSED_MS = 5000;
const MAX_POINTS_NAMED = 3;

/** Decides when a controller is silent, and which of its points it refuses. Pure: time is passed in. */
export class ControllerHealth {
  #answeredAtMs: number;
  #hasAnswered = false;
  #failure: { cause: string; sinceMs: number } | undefined;
  readonly #refused = new Map<string, { fault: string; sinceMs: number }>();

  constructor(nowMs: number) {
    this.#answeredAtMs = nowMs;
  }

  /** Until then, nothing is known that could clear a fault which an earlier process left standing. */
  get hasAnswered(): boolean {
    return this.#hasAnswered;
  }

  noteAnswer(nowMs: number): void {
    this.#answeredAtMs = nowMs;
    this.#hasAnswered = true;
    this.#failure = undefined;
  }

  noteFailure(cause: string, nowMs: number): void {
    this.#failure = { cause, sinceMs: this.#failure?.sinceMs ?? nowMs };
  }

  /** `point` reads as in "Input door". */
  notePoint(point: string, fault: string | undefined, nowMs: number): void {
    if (fault === undefined) this.#refused.delete(point);
    else this.#refused.set(point, { fault, sinceMs: this.#refused.get(point)?.sinceMs ?? nowMs });
  }

  /** Why the controller counts as silent, if it does. */
  silence(nowMs: number): string | undefined {
    const isFailing = this.#failure !== undefined && nowMs - this.#failure.sinceMs >= FAILING_MS;
    if (!isFailing && nowMs - this.#answeredAtMs < SILENT_MS) return undefined;
    return this.#failure?.cause ?? "It does not answer. Check its power and its cable.";
  }

  /** Names the points that stay refused. It is "" if there are none, and undefined while that is still open. */
  refusals(nowMs: number): string | undefined {
    const lasting = [...this.#refused].filter(([, { sinceMs }]) => nowMs - sinceMs >= REFUSED_MS);
    if (lasting.length === 0) return this.#refused.size === 0 ? "" : undefined;
    const named = lasting.slice(0, MAX_POINTS_NAMED).map(([point, { fault }]) => `${point}: ${fault}`);
    const others = lasting.length - named.length;
    if (others > 0) named.push(`For ${others} more, see the site's inputs and outputs.`);
    return named.join(" ");
  }
}
