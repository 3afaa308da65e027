import { FaultLogFilter } from "#devices/common/fault-log-filter";
import { FrameIntervalEstimator } from "#devices/common/frame-interval";
import type { Control, DeviceFrame, FaultOptions } from "#devices/driver";
import { deviceStatus } from "#lib/contracts/subjects/devices";
import { hideSecretsInText } from "#lib/platform/secrets";
import { monotonicMs } from "#lib/platform/time";
import type { Camera } from "#lib/site/camera";
import type { DeviceStatus } from "#proto/device";
import type { Adjustments, Frame } from "#proto/frame";
import { adjustmentsFor, DesiredCameraState, FrameRateLimiter, MIN_INTERVAL_MS } from "./desired-state.ts";
import type { FramePublisher } from "./frame-publisher.ts";

const MAX_CAUSE = 500;
const FRESH_MS = 5000;
/** A camera that merely turns out slower than this is failing, and must not stretch its own time to video loss. */
const SLOWEST_BELIEVED_MS = 3000;

/** One camera as the bus sees it: its frames and its status. It outlives its driver's attempts. */
export class CameraSource {
  readonly camera: Camera;
  readonly wishes: DesiredCameraState;
  /** Those in this process who want each frame too. */
  readonly watchers = new Set<(frame: Frame) => void>();
  newest: Frame | undefined;
  deviceIntervalMs = 0;
  isIrregular = false;

  readonly #outbox: FramePublisher;
  readonly #isInverted: boolean;
  readonly #rhythm = new FrameIntervalEstimator();
  readonly #complaints = new FaultLogFilter();
  readonly #ration = new FrameRateLimiter();
  #inDevice: readonly Control[] = [];
  #adjustments: Adjustments | undefined;
  #sequence = 0;
  #fault: { cause: string; isBusFault: boolean; isFrozen: boolean; wasLogged: boolean; atMs: number } | undefined;
  #lostFrames = 0;
  #lastLoss = { cause: "", atMs: -Infinity };

  constructor(camera: Camera, outbox: FramePublisher, isInverted: boolean) {
    this.camera = camera;
    this.#outbox = outbox;
    this.#isInverted = isInverted;
    this.wishes = new DesiredCameraState(camera);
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
      isFrozen: this.#fault?.isFrozen ?? false,
      plannedIntervalMs: this.isIrregular
        ? 0
        : Math.round(Math.max(this.deviceIntervalMs, this.wishes.pace.intervalMs)),
      lostFrames: this.#lostFrames,
      lossCause: this.#lastLoss.cause,
    };
  }

  /** Whether a frame of that moment can still pass for what the camera sees. */
  isFresh(frameMs: number): boolean {
    return monotonicMs() - frameMs <= Math.max(FRESH_MS, 3 * this.status.frameIntervalMs);
  }

  publishStatus(): void {
    this.camera.bus.publish(deviceStatus, this.camera.address, this.status);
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
      if (this.wishes.pace.intervalMs === MIN_INTERVAL_MS) this.camera.countDrop("burst");
      return;
    }
    this.camera.stats.framesReceived++;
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
    this.#lostFrames = (this.#lostFrames + 1) >>> 0;
    this.#lastLoss = { cause: presentable(cause), atMs: monotonicMs() };
    if (this.#complaints.isNews(reason, monotonicMs())) this.camera.log.warn(`Lost a frame: ${this.#lastLoss.cause}`);
  }

  /** Reports that no frame has come since then, with the guess only if the driver has given no reason. */
  reportSilence(sinceMs: number, guess: string): void {
    if (this.#fault && this.#fault.atMs >= sinceMs) return;
    this.reportFault(this.#lastLoss.atMs > sinceMs ? `No frame is usable. ${this.#lastLoss.cause}` : guess);
  }

  reportFault(rawCause: string, options: FaultOptions & { isFrozen?: boolean } = {}): void {
    const { isBusFault = false, isQuiet = false, isFrozen = false } = options;
    const cause = presentable(rawCause);
    const atMs = monotonicMs();
    if (cause === this.#fault?.cause && isBusFault === this.#fault.isBusFault) {
      this.#fault.atMs = atMs;
      return;
    }
    // A bus speaks once for all its cameras.
    const isNews = !isBusFault && !isQuiet && this.#complaints.isNews(cause, atMs);
    if (isNews) this.camera.log.warn(cause);
    this.#fault = { cause, isBusFault, isFrozen, atMs, wasLogged: isNews || Boolean(this.#fault?.wasLogged) };
    this.publishStatus();
  }

  #recover(): void {
    if (this.#fault?.wasLogged) this.camera.log.info("Frames are coming again");
    this.#fault = undefined;
    this.publishStatus();
  }
}

function presentable(cause: string): string {
  return hideSecretsInText(cause).replace(/\s+/g, " ").slice(0, MAX_CAUSE);
}
