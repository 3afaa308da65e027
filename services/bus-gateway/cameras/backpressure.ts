import { captureDelay } from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import type { Address } from "#lib/platform/bus/subject";
import { monotonicMs } from "#lib/platform/time";

const ASK_EVERY_MS = 250;
const LATE_MS = 200;
const GIVE_UP_MS = 1000;
/** From a limit that no camera notices, so that a hiccup costs nothing, to the least that still follows a walker well. */
const INTERVAL_MS = { shortest: 20, longest: 500 };
const TIGHTEN = 1.4;
const RELAX = 0.96;

/** The least time between one camera's frames, after a frame has taken this long to be decoded. Zero is no limit. */
export function nextIntervalMs(intervalMs: number, delayMs: number): number {
  if (delayMs > LATE_MS) return Math.min(INTERVAL_MS.longest, Math.max(INTERVAL_MS.shortest, intervalMs * TIGHTEN));
  return intervalMs * RELAX < INTERVAL_MS.shortest ? 0 : intervalMs * RELAX;
}

/**
 * Finds the frame rate that the machine can carry. Capture sheds what it cannot decode, but by then a frame has
 * cost half of its price, and has held up the others on its way. One limit serves all cameras, so the fastest
 * lose frames first, and the slow ones none.
 */
export class BackpressureController {
  intervalMs = 0;
  readonly #bus: Bus;
  #dueAtMs = 0;

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  /** Call it after publishing a camera's frame: the question travels behind it, and waits wherever it does. */
  follow(camera: Address, takenAtMs: number): void {
    const askedAtMs = monotonicMs();
    if (askedAtMs < this.#dueAtMs) return;
    this.#dueAtMs = Infinity;
    // With no capture to ask, the refusal comes at once, and counts as no delay.
    void this.#bus
      .request(captureDelay, camera, {}, GIVE_UP_MS)
      .catch(() => ({ waitMs: 0 }))
      .then(({ waitMs }) => {
        this.intervalMs = nextIntervalMs(this.intervalMs, monotonicMs() - takenAtMs + waitMs);
        this.#dueAtMs = askedAtMs + ASK_EVERY_MS;
      });
  }
}
