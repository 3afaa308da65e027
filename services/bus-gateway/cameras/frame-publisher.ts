import { captureDelay, frames } from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import type { Address } from "#lib/platform/bus/subject";
import { monotonicMs } from "#lib/platform/time";
import type { Camera } from "#lib/site/camera";
import type { Frame } from "#proto/frame";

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

const BATCH_MS = 50;
const CONFIRM_EVERY_BYTES = 4 * 2 ** 20;
/** The NATS client would queue without limit for a server that has stopped reading. */
const MAX_UNCONFIRMED_BYTES = 32 * 2 ** 20;

type Sender = Pick<Camera, "address" | "countDrop">;

/**
 * Publishes all cameras' frames. Each write wakes the server and then capture, which costs more than
 * the frame itself, so after a write that goes at once, whatever comes in the next 50 ms shares one.
 */
export class FramePublisher {
  readonly governor: BackpressureController;
  readonly #bus: Bus;
  #queue: [Sender, Frame][] = [];
  #timer: NodeJS.Timeout | undefined;
  #lastWriteMs = -Infinity;
  #unconfirmedBytes = 0;
  #isConfirming = false;

  constructor(bus: Bus) {
    this.#bus = bus;
    this.governor = new BackpressureController(bus);
  }

  send(camera: Sender, frame: Frame): void {
    if (this.#unconfirmedBytes > MAX_UNCONFIRMED_BYTES) {
      camera.countDrop("bus-slow");
      return;
    }
    this.#unconfirmedBytes += frame.data.length;
    this.#queue.push([camera, frame]);
    if (this.#timer) return;
    const waitMs = this.#lastWriteMs + BATCH_MS - monotonicMs();
    if (waitMs > 0) this.#timer = setTimeout(this.flush, waitMs);
    else this.flush();
  }

  readonly flush = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#lastWriteMs = monotonicMs();
    for (const [camera, frame] of this.#queue) {
      if (this.#publish(camera, frame)) continue;
      this.#unconfirmedBytes -= frame.data.length;
      camera.countDrop("bus-down");
    }
    const [newest] = this.#queue.slice(-1);
    if (newest) this.governor.follow(newest[0].address, newest[1].monotonicMs);
    this.#queue = [];
    if (this.#unconfirmedBytes >= CONFIRM_EVERY_BYTES && !this.#isConfirming) void this.#confirm();
  };

  #publish(camera: Sender, frame: Frame): boolean {
    try {
      return this.#bus.publish(frames, camera.address, frame);
    } catch {
      // A server that someone else runs may take smaller messages than Vigia's own.
      return false;
    }
  }

  /** The server answers a ping only after it has read everything before it. A lost connection discards it all. */
  async #confirm(): Promise<void> {
    const bytes = this.#unconfirmedBytes;
    this.#isConfirming = true;
    await this.#bus.connection.flush().catch(() => undefined);
    this.#isConfirming = false;
    this.#unconfirmedBytes = Math.max(0, this.#unconfirmedBytes - bytes);
    if (this.#unconfirmedBytes >= CONFIRM_EVERY_BYTES && !this.#timer) this.flush();
  }
}
