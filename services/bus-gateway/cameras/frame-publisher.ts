import type { StreamName } from "#devices/driver";
import { captureDelay, frames } from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import type { Address } from "#lib/platform/bus/subject";
import { monotonicMs } from "#lib/platform/time";
import type { CameraContext } from "#lib/site/camera";
import type { Frame, VideoSample } from "#proto/frame";

const PROBE_INTERVAL_MS = 250;
const MAX_DELAY_MS = 200;
const PROBE_TIMEOUT_MS = 1000;
/** The shortest limit slows no camera, so a brief delay costs nothing. The longest still follows a walking person. */
const INTERVAL_MS = { shortest: 20, longest: 500 };
const INCREASE_FACTOR = 1.4;
const DECREASE_FACTOR = 0.96;

/** The next minimum interval between one camera's frames, given the delay just measured. Zero is no limit. */
export function nextIntervalMs(intervalMs: number, delayMs: number): number {
  if (delayMs > MAX_DELAY_MS)
    return Math.min(INTERVAL_MS.longest, Math.max(INTERVAL_MS.shortest, intervalMs * INCREASE_FACTOR));
  return intervalMs * DECREASE_FACTOR < INTERVAL_MS.shortest ? 0 : intervalMs * DECREASE_FACTOR;
}

/**
 * Backpressure: finds the frame rate that the machine can sustain, by raising the frame interval quickly and lowering
 * it slowly. Capture also sheds what it cannot decode, but by then half of a frame's cost is spent, and it has delayed
 * the others. One limit serves all cameras, so the fastest lose frames first, and the slow ones lose none. The limit
 * is kept out of a camera's desired state, which would report overload as a planned frame rate.
 */
export class BackpressureController {
  intervalMs = 0;
  readonly #bus: Bus;
  #dueAtMs = 0;

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  /** Call it after publishing a frame. The probe queues behind that frame, so its round trip measures the queue. */
  probe(camera: Address, takenAtMs: number): void {
    const probedAtMs = monotonicMs();
    if (probedAtMs < this.#dueAtMs) return;
    this.#dueAtMs = Infinity;
    // If capture is not running, the request fails at once, and counts as no delay.
    void this.#bus
      .request(captureDelay, camera, {}, PROBE_TIMEOUT_MS)
      .catch(() => ({ waitMs: 0 }))
      .then(({ waitMs }) => {
        this.intervalMs = nextIntervalMs(this.intervalMs, monotonicMs() - takenAtMs + waitMs);
        this.#dueAtMs = probedAtMs + PROBE_INTERVAL_MS;
      });
  }
}

const BATCH_MS = 50;
const QUIET_BATCH_MS = 200;
const CONFIRM_EVERY_BYTES = 4 * 2 ** 20;
/** The NATS client would queue without limit for a server that has stopped reading. */
const MAX_UNCONFIRMED_BYTES = 32 * 2 ** 20;

type FrameOrigin = Pick<CameraContext, "address" | "countDrop">;

/**
 * Publishes every camera's frames, in batches. Each write wakes the server and then capture, which costs more than the
 * frame itself. So a lone frame goes at once, and those in the next 50 ms share one write. While `isQuiet`
 * says that nothing waits for them, batches are longer, so that each is decoded and analysed with warm CPU caches.
 */
export class FramePublisher {
  readonly backpressure: BackpressureController;
  readonly #bus: Bus;
  readonly #lastSequences = new Map<FrameOrigin, Record<StreamName, number>>();
  readonly #isQuiet: () => boolean;
  #batchMs = BATCH_MS;
  #queue: [FrameOrigin, Frame][] = [];
  #timer: NodeJS.Timeout | undefined;
  #lastWriteMs = -Infinity;
  #unconfirmedBytes = 0;
  #isConfirming = false;

  constructor(bus: Bus, isQuiet = (): boolean => false) {
    this.#bus = bus;
    this.#isQuiet = isQuiet;
    this.backpressure = new BackpressureController(bus);
  }

  send(camera: FrameOrigin, frame: Frame): void {
    if (this.#unconfirmedBytes > MAX_UNCONFIRMED_BYTES) {
      camera.countDrop("bus-slow");
      return;
    }
    this.#unconfirmedBytes += frame.data.length;
    this.#queue.push([camera, frame]);
    if (this.#timer) return;
    this.#batchMs = this.#isQuiet() && this.backpressure.intervalMs === 0 ? QUIET_BATCH_MS : BATCH_MS;
    const waitMs = this.#lastWriteMs + this.#batchMs - monotonicMs();
    if (waitMs > 0) this.#timer = setTimeout(this.flush, waitMs);
    // Compressed video is read in batches, so more of it is on its way in this turn of the event loop.
    else if (frame.sample) this.#timer = setTimeout(this.flush, 1);
    else this.flush();
  }

  readonly flush = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#lastWriteMs = monotonicMs();
    for (const [camera, frame] of this.#queue) {
      const dropReason = frame.sample ? this.#publishSample(camera, frame, frame.sample) : this.#publish(camera, frame);
      if (!dropReason) continue;
      this.#unconfirmedBytes -= frame.data.length;
      camera.countDrop(dropReason);
    }
    // Backpressure cannot thin compressed video, whose times may also be old through no fault of this machine.
    const newest = this.#queue.findLast(([, frame]) => !frame.sample);
    // The wait for a longer batch is no sign of overload.
    if (newest) this.backpressure.probe(newest[0].address, newest[1].monotonicMs + this.#batchMs - BATCH_MS);
    this.#queue = [];
    if (this.#unconfirmedBytes >= CONFIRM_EVERY_BYTES && !this.#isConfirming) void this.#confirm();
  };

  /** After a frame of compressed video is dropped, those up to the next key frame cannot be decoded. */
  #publishSample(camera: FrameOrigin, frame: Frame, sample: VideoSample): string | undefined {
    const published = this.#lastSequences.get(camera) ?? { main: 0, sub: 0 };
    this.#lastSequences.set(camera, published);
    const stream = sample.isSubstream ? "sub" : "main";
    const isAfterGap = frame.sequence !== published[stream] + 1;
    if (isAfterGap && !sample.isKeyFrame) return "no-key-frame";
    const dropReason = this.#publish(
      camera,
      isAfterGap ? { ...frame, sample: { ...sample, isDiscontinuity: true } } : frame,
    );
    if (!dropReason) published[stream] = frame.sequence;
    return dropReason;
  }

  /** Returns why the frame was dropped, if it was. */
  #publish(camera: FrameOrigin, frame: Frame): string | undefined {
    try {
      return this.#bus.publish(frames, camera.address, frame) ? undefined : "bus-down";
    } catch {
      // A server that someone else runs may take smaller messages than Vigia's own.
      return "bus-down";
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
