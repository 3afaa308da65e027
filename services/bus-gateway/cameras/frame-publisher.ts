import { frames } from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import { monotonicMs } from "#lib/platform/time";
import type { Camera } from "#lib/site/camera";
import type { Frame } from "#proto/frame";
import { BackpressureController } from "./backpressure.ts";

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
