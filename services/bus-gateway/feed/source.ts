import { deviceStatus } from "#lib/bus/subjects/cameras";
import { hideSecretsInText } from "#lib/secrets";
import type { Camera } from "#lib/site/camera";
import { monotonicMs } from "#lib/time/clock";
import type { DeviceStatus } from "#proto/device";
import type { Adjustments, Frame } from "#proto/frame";
import type { Control, DeviceFrame, FaultOptions } from "../cameras/driver.ts";
import type { Gateway } from "../gateway.ts";
import { adjustmentsFor } from "./adjustments.ts";
import { Complaints } from "./complaints.ts";
import type { Outbox } from "./outbox.ts";
import { Pace, SHORTEST_INTERVAL_MS } from "./pace.ts";
import { Rhythm } from "./rhythm.ts";
import { Wishes } from "./wishes.ts";

const LONGEST_CAUSE = 500;
const FRESH_MS = 5000;
/** A camera that merely turns out slower than this is failing, and must not stretch its own time to video loss. */
const SLOWEST_BELIEVED_MS = 3000;

/** One camera as the bus sees it: its frames and its status. It outlives its driver's attempts. */
export class Source {
  readonly camera: Camera;
  readonly wishes: Wishes;
  /** Those in this process who want each frame too. */
  readonly watchers = new Set<(frame: Frame) => void>();
  newest: Frame | undefined;
  deviceIntervalMs = 0;
  readonly #gateway: Gateway;
  readonly #outbox: Outbox;
  readonly #isInverted: boolean;
  readonly #rhythm = new Rhythm();
  readonly #complaints = new Complaints();
  readonly #ration = new Pace();
  #inDevice: readonly Control[] = [];
  #adjustments: Adjustments | undefined;
  #sequence = 0;
  #fault: { cause: string; isBusFault: boolean; wasLogged: boolean } | undefined;

  constructor(gateway: Gateway, camera: Camera, outbox: Outbox, isInverted: boolean) {
    this.#gateway = gateway;
    this.camera = camera;
    this.#outbox = outbox;
    this.#isInverted = isInverted;
    this.wishes = new Wishes(camera);
    this.wishes.listeners.add(() => this.applyInDevice(this.#inDevice));
    this.applyInDevice([]);
  }

  get lastFrameMs(): number {
    return this.#rhythm.lastMs;
  }

  get status(): DeviceStatus {
    const seenMs = Math.min(this.#rhythm.intervalMs, SLOWEST_BELIEVED_MS);
    return {
      frameIntervalMs: Math.round(Math.max(this.deviceIntervalMs || seenMs, this.wishes.pace.intervalMs)),
      fault: this.#fault?.cause ?? "",
      isBehindBusFault: this.#fault?.isBusFault ?? false,
      controlsInDevice: [...this.#inDevice],
      brightness: this.wishes.controls.brightness,
    };
  }

  /** Whether a frame of that moment can still pass for what the camera sees. */
  isFresh(frameMs: number): boolean {
    return monotonicMs() - frameMs <= Math.max(FRESH_MS, 3 * this.status.frameIntervalMs);
  }

  publishStatus(): void {
    this.#gateway.service.bus.publish(deviceStatus, this.camera.address, this.status);
  }

  applyInDevice(controls: readonly Control[]): void {
    this.#inDevice = controls;
    this.#adjustments = adjustmentsFor(this.wishes.controls, controls, this.#isInverted);
    this.publishStatus();
  }

  emit({ codec, width, height, data, isDamaged = false }: DeviceFrame): void {
    const nowMs = monotonicMs();
    this.#rhythm.beat(nowMs);
    if (this.#fault) this.#recover();
    if (!this.wishes.pace.take(nowMs)) {
      // A frame that a setting thins away is no loss. One in a burst, after a stall, is.
      if (this.wishes.pace.intervalMs === SHORTEST_INTERVAL_MS) this.camera.countDrop("burst");
      return;
    }
    this.camera.tally.framesReceived++;
    this.#ration.intervalMs = this.#outbox.governor.intervalMs;
    if (!this.#ration.take(nowMs)) {
      this.camera.countDrop("overload");
      return;
    }
    const frame: Frame = {
      sequence: ++this.#sequence,
      capturedAtMs: Date.now(),
      monotonicMs: nowMs,
      codec,
      width,
      height,
      data,
      isDamaged,
      adjustments: this.#adjustments,
    };
    this.newest = frame;
    this.#outbox.send(this.camera, frame);
    for (const watch of this.watchers) watch(frame);
  }

  drop(reason: string, cause: string): void {
    this.camera.countDrop(reason);
    if (this.#complaints.isNews(reason, monotonicMs())) this.camera.log.warn(`Lost a frame: ${presentable(cause)}`);
  }

  reportFault(rawCause: string, { isBusFault = false, isQuiet = false }: FaultOptions = {}): void {
    const cause = presentable(rawCause);
    if (cause === this.#fault?.cause && isBusFault === this.#fault.isBusFault) return;
    // A bus speaks once for all its cameras.
    const isNews = !isBusFault && !isQuiet && this.#complaints.isNews(cause, monotonicMs());
    if (isNews) this.camera.log.warn(cause);
    this.#fault = { cause, isBusFault, wasLogged: isNews || Boolean(this.#fault?.wasLogged) };
    this.publishStatus();
  }

  #recover(): void {
    if (this.#fault?.wasLogged) this.camera.log.info("Frames are coming again");
    this.#fault = undefined;
    this.publishStatus();
  }
}

function presentable(cause: string): string {
  return hideSecretsInText(cause).replace(/\s+/g, " ").slice(0, LONGEST_CAUSE);
}
