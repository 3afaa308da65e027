import { FaultLogFilter } from "#devices/common/fault-log-filter";
import { FrameIntervalEstimator } from "#devices/common/frame-interval";
import type { Control, DeviceFrame, FaultOptions, StreamName } from "#devices/driver";
import { deviceStatus } from "#lib/contracts/subjects/devices";
import { hideSecretsInText } from "#lib/platform/secrets";
import { monotonicMs } from "#lib/platform/time";
import type { CameraContext } from "#lib/site/camera";
import type { ConditionReporter } from "#lib/site/condition-reporter";
import type { DeviceStatus } from "#proto/device";
import type { Adjustments, Frame } from "#proto/frame";
import { adjustmentsFor, DesiredCameraState, FrameRateLimiter, MIN_INTERVAL_MS } from "./desired-state.ts";
import type { FramePublisher } from "./frame-publisher.ts";
import { StreamHealth } from "./stream-health.ts";

const MAX_CAUSE_LENGTH = 500;
const FRESH_MS = 5000;
/**
 * A camera whose measured interval is longer than this is failing, so it must not extend its own video-loss timeout.
 */
const MAX_OBSERVED_INTERVAL_MS = 3000;

/**
 * Rate-limits, numbers and publishes one camera's frames, and reports its status. It outlives its driver's attempts.
 */
export class CameraSource {
  readonly camera: CameraContext;
  readonly desired: DesiredCameraState;
  /** Listeners in this process, such as a display's live view. */
  readonly frameListeners = new Set<(frame: Frame) => void>();
  newest: Frame | undefined;
  deviceIntervalMs = 0;
  isIrregular = false;
  freezeMs: number | undefined;

  readonly #publisher: FramePublisher;
  readonly #isInverted: boolean;
  readonly #intervalEstimator = new FrameIntervalEstimator();
  readonly #logFilter = new FaultLogFilter();
  readonly #backpressureLimiter = new FrameRateLimiter();
  #inDevice: readonly Control[] = [];
  #adjustments: Adjustments | undefined;
  readonly #sequences = { main: 0, sub: 0 };
  readonly #health = new StreamHealth();
  #streamFaultReporter: ConditionReporter | undefined;
  #fault: { cause: string; isBusFault: boolean; isFrozen: boolean; wasLogged: boolean; atMs: number } | undefined;
  #lostFrames = 0;
  #lastLoss = { cause: "", atMs: -Infinity };

  constructor(camera: CameraContext, publisher: FramePublisher, isInverted: boolean) {
    this.camera = camera;
    this.#publisher = publisher;
    this.#isInverted = isInverted;
    this.desired = new DesiredCameraState(camera);
    this.desired.listeners.add(() => this.applyInDevice(this.#inDevice));
    this.applyInDevice([]);
  }

  /** Reports a stream's faults as conditions from now on. Every camera does, to end one that an earlier wiring left. */
  async openStreamFaultReporter(): Promise<void> {
    const reporter = await this.camera.reporter("equipment");
    // The site's clock or an input may have the same name as this camera.
    if (!reporter.isStanding || reporter.standing?.camera === this.camera.id) this.#streamFaultReporter = reporter;
  }

  /** Call it once a second. */
  checkStreams(): void {
    const verdict = this.#health.tick();
    if (verdict.state === "faulty") this.#streamFaultReporter?.raise(verdict.text);
    else if (verdict.state === "healthy") this.#streamFaultReporter?.clear();
  }

  get lastFrameMs(): number {
    return this.#intervalEstimator.lastMs;
  }

  get status(): DeviceStatus {
    const observedMs = Math.min(this.#intervalEstimator.intervalMs, MAX_OBSERVED_INTERVAL_MS);
    return {
      frameIntervalMs: Math.round(Math.max(this.deviceIntervalMs || observedMs, this.desired.rateLimiter.intervalMs)),
      fault: this.#fault?.cause ?? "",
      isBehindBusFault: this.#fault?.isBusFault ?? false,
      controlsInDevice: [...this.#inDevice],
      brightness: this.desired.controls.brightness,
      isFrozen: this.#fault?.isFrozen ?? false,
      plannedIntervalMs: this.isIrregular
        ? 0
        : Math.round(Math.max(this.deviceIntervalMs, this.desired.rateLimiter.intervalMs)),
      lostFrames: this.#lostFrames,
      lossCause: this.#lastLoss.cause,
      freezeMs: this.freezeMs,
    };
  }

  /** Whether a frame from that moment is recent enough to be shown as live. */
  isFresh(frameMs: number): boolean {
    return monotonicMs() - frameMs <= Math.max(FRESH_MS, 3 * this.status.frameIntervalMs);
  }

  publishStatus(): void {
    this.camera.bus.publish(deviceStatus, this.camera.address, this.status);
  }

  applyInDevice(controls: readonly Control[]): void {
    this.#inDevice = controls;
    this.#adjustments = adjustmentsFor(this.desired.controls, controls, this.#isInverted);
    this.publishStatus();
  }

  emit(deviceFrame: DeviceFrame): void {
    const { codec, width, height, data, isDamaged = false, sample } = deviceFrame;
    const nowMs = monotonicMs();
    const delayMs = nowMs - (deviceFrame.monotonicMs ?? nowMs);
    const stream = sample?.isSubstream ? "sub" : "main";
    this.#intervalEstimator.record(nowMs);
    this.#health.onFrame(stream, delayMs, sample !== undefined);
    if (this.#fault) this.#recover();
    if (!sample && !this.#admit(nowMs)) return;
    // A camera's frame rate is that of one stream, not the sum of both.
    if (sample && (stream === "main" || !this.#health.isFlowing("main"))) this.camera.stats.framesReceived++;
    const frame: Frame = {
      sequence: ++this.#sequences[stream],
      capturedAtMs: Date.now() - delayMs,
      monotonicMs: nowMs - delayMs,
      codec,
      width,
      height,
      data,
      isDamaged,
      adjustments: this.#adjustments,
      sample,
    };
    this.newest = frame;
    this.#publisher.send(this.camera, frame);
    for (const watch of this.frameListeners) watch(frame);
  }

  /** Whether a picture that stands alone is wanted, by the frame rate and by backpressure. */
  #admit(nowMs: number): boolean {
    if (!this.desired.rateLimiter.take(nowMs)) {
      // A frame that is skipped because of a setting is no loss. One that is skipped in a burst after a stall is
      // counted.
      if (this.desired.rateLimiter.intervalMs === MIN_INTERVAL_MS) this.camera.countDrop("burst");
      return false;
    }
    this.camera.stats.framesReceived++;
    this.#backpressureLimiter.intervalMs = this.#publisher.backpressure.intervalMs;
    if (!this.#backpressureLimiter.take(nowMs)) {
      this.camera.countDrop("overload");
      return false;
    }
    return true;
  }

  drop(reason: string, cause: string, stream: StreamName = "main"): void {
    this.camera.countDrop(reason);
    this.#lostFrames = (this.#lostFrames + 1) >>> 0;
    this.#lastLoss = { cause: sanitise(cause), atMs: monotonicMs() };
    this.#health.onLoss(stream, this.#lastLoss.cause);
    if (this.#logFilter.shouldLog(reason, monotonicMs())) this.camera.log.warn(`Lost a frame: ${this.#lastLoss.cause}`);
  }

  reportStreamFault(stream: StreamName, cause: string, { isQuiet = false } = {}): void {
    this.#health.onFault(stream, sanitise(cause), { isBreak: !isQuiet });
  }

  /** Reports that no frame has come since then, with the guess only if the driver has given no reason. */
  reportSilence(sinceMs: number, guess: string): void {
    if (this.#fault && this.#fault.atMs >= sinceMs) return;
    this.reportFault(this.#lastLoss.atMs > sinceMs ? `No frame is usable. ${this.#lastLoss.cause}` : guess);
  }

  reportFault(rawCause: string, options: FaultOptions & { isFrozen?: boolean } = {}): void {
    const { isBusFault = false, isQuiet = false, isFrozen = false } = options;
    const cause = sanitise(rawCause);
    const atMs = monotonicMs();
    if (cause === this.#fault?.cause && isBusFault === this.#fault.isBusFault) {
      this.#fault.atMs = atMs;
      return;
    }
    // A bus logs its fault once for all its cameras.
    const shouldLog = !isBusFault && !isQuiet && this.#logFilter.shouldLog(cause, atMs);
    if (shouldLog) this.camera.log.warn(cause);
    this.#fault = { cause, isBusFault, isFrozen, atMs, wasLogged: shouldLog || Boolean(this.#fault?.wasLogged) };
    this.publishStatus();
  }

  #recover(): void {
    if (this.#fault?.wasLogged) this.camera.log.info("Frames are coming again");
    this.#fault = undefined;
    this.publishStatus();
  }
}

function sanitise(cause: string): string {
  return hideSecretsInText(cause).replace(/\s+/g, " ").slice(0, MAX_CAUSE_LENGTH);
}
