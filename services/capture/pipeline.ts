import { demand, exposure, reducedPictures } from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import { messageOf } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { CameraContext } from "#lib/site/camera";
import type { ConditionReporter } from "#lib/site/condition-reporter";
import type { CaptureDelay, PictureReply, PictureRequest } from "#proto/capture";
import { Codec, type Frame } from "#proto/frame";
import { DecodeQueue } from "./decode-queue.ts";
import { AutoExposure, meanLevel } from "./exposure.ts";
import { PreRollBuffer } from "./pre-roll.ts";
import { type ReducedFrame, reduceFrame } from "./reduce-frame.ts";
import { SnapshotCache } from "./snapshot-cache.ts";
import { VideoLossDetector } from "./video-loss.ts";

/** The pre-roll counts back from when a condition was raised, and the archive asks for it a little later. */
const PRE_ROLL_MARGIN_MS = 1500;
const DEMAND_MS = 10_000;
/** An undecodable frame is logged only if there has been none for this long. */
const WARN_AFTER_QUIET_MS = 10 * 60_000;

type Deps = { bus: Bus; camera: CameraContext; videoLossReporter: ConditionReporter; preRollBytes: () => number };

/**
 * One camera's pipeline. Each frame is copied to the pre-roll, queued, decoded, and passed to the detector and the
 * viewers.
 */
export class CapturePipeline {
  readonly lossDetector = new VideoLossDetector();
  readonly preRoll = new PreRollBuffer((frame) => frame === this.snapshots.newest || this.#queue.has(frame));
  readonly snapshots: SnapshotCache;
  readonly #deps: Deps;
  readonly #queue = new DecodeQueue<Frame>((count) => this.#deps.camera.countDrop("overload", count));
  #exposure: AutoExposure | undefined;
  #lastSequence = Number.POSITIVE_INFINITY;
  #demandedAtMs = Number.NEGATIVE_INFINITY;
  #rejectedAtMs = Number.NEGATIVE_INFINITY;

  constructor(deps: Deps) {
    this.#deps = deps;
    this.snapshots = new SnapshotCache({
      camera: deps.camera.id,
      frameIntervalMs: () => this.lossDetector.status?.frameIntervalMs ?? 0,
      whyNoPicture: () => this.lossDetector.cause,
    });
    if (deps.videoLossReporter.isStanding) deps.camera.stats.isOnline = false;
  }

  /** The reply to the gateway's backpressure probe. */
  get delay(): CaptureDelay {
    return { waitMs: Math.round(this.#queue.lastWaitMs) };
  }

  receive(frame: Frame): void {
    const { camera, preRollBytes } = this.#deps;
    const missed = frame.sequence - this.#lastSequence - 1;
    if (missed > 0) camera.countDrop("lost-on-bus", missed);
    this.#lastSequence = frame.sequence;
    const keepMs = camera.settings().preRollSeconds * 1000 + PRE_ROLL_MARGIN_MS;
    this.preRoll.add(frame, { keepMs, maxBytes: preRollBytes() });
    this.#queue.enqueue(frame, monotonicMs());
  }

  /** Returns whether more frames are waiting. */
  readonly decodeNext = (nowMs: number): boolean => {
    const frame = this.#queue.dequeue(nowMs);
    if (!frame) return false;
    try {
      this.#onDecoded(frame, reduceFrame(frame), nowMs);
    } catch (error) {
      this.#onUndecodable(frame, messageOf(error), nowMs);
    }
    return !this.#queue.isEmpty;
  };

  /** Call it about once a second, while NATS is connected. */
  tick(elapsedMs: number): void {
    const { camera, videoLossReporter } = this.#deps;
    this.lossDetector.onTimePassed(elapsedMs);
    const { verdict } = this.lossDetector;
    if (verdict.signal !== "present" && verdict.signal !== "damaged") camera.stats.isOnline = false;
    if ("cause" in verdict) videoLossReporter.raise(verdict.cause);
    // The exposure is repeated, since a restarted gateway has forgotten it.
    this.#sendExposure();
  }

  answerPictureRequest(request: PictureRequest): Promise<PictureReply> {
    const nowMs = monotonicMs();
    // A live view needs a disarmed camera's full rate; a wall of snapshots does not.
    if (request.afterSequence !== 0 && nowMs - this.#demandedAtMs > DEMAND_MS / 4) {
      this.#demandedAtMs = nowMs;
      this.#deps.bus.publish(demand, this.#deps.camera.address, { forMs: DEMAND_MS });
    }
    return this.snapshots.answer(request);
  }

  #onDecoded(frame: Frame, { reduced, size }: ReducedFrame, nowMs: number): void {
    const { bus, camera, videoLossReporter } = this.#deps;
    const { stats } = camera;
    stats.framesDecoded++;
    stats.width = size.width;
    stats.height = size.height;
    this.lossDetector.onPicture(frame.isDamaged);
    // Too few pictures, or one that was queued before a freeze, do not end a video loss.
    const { signal } = this.lossDetector.verdict;
    const isWatching = signal !== "too-slow" && signal !== "lost";
    stats.isOnline = isWatching;
    this.snapshots.update(frame, nowMs);
    if (frame.isDamaged) return;

    if (isWatching) videoLossReporter.clear();
    const { width, height, pixels } = reduced;
    const { sequence, capturedAtMs } = frame;
    const message = { sequence, capturedAtMs, monotonicMs: frame.monotonicMs, width, height, pixels };
    if (!bus.publish(reducedPictures, camera.address, message)) camera.countDrop("bus-down");
    this.#updateExposure(frame, pixels);
  }

  #onUndecodable(frame: Frame, cause: string, nowMs: number): void {
    const { camera } = this.#deps;
    this.preRoll.remove(frame);
    this.lossDetector.onUndecodable(cause);
    camera.countDrop("undecodable");
    if (nowMs - this.#rejectedAtMs > WARN_AFTER_QUIET_MS) camera.log.warn(`Lost a frame: ${cause}`);
    this.#rejectedAtMs = nowMs;
  }

  #updateExposure(frame: Frame, pixels: Uint8Array): void {
    const { autoExposure, brightness } = this.#deps.camera.settings();
    // A one-bit picture has no grey levels to adjust.
    if (!autoExposure || frame.codec === Codec.MONO1) {
      this.#exposure = undefined;
      return;
    }
    this.#exposure ??= new AutoExposure(brightness);
    if (this.#exposure.observe(meanLevel(pixels), frame.monotonicMs)) this.#sendExposure();
  }

  #sendExposure(): void {
    const { bus, camera } = this.#deps;
    if (this.#exposure) bus.publish(exposure, camera.address, { brightness: this.#exposure.brightness });
  }
}
