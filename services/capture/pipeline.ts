import { demand, exposure, reducedPictures } from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import { messageOf } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { Camera } from "#lib/site/camera";
import type { ConditionReporter } from "#lib/site/condition-reporter";
import type { CaptureDelay, PictureReply, PictureRequest } from "#proto/capture";
import { Codec, type Frame } from "#proto/frame";
import { DecodeQueue } from "./decode-queue.ts";
import { AutoExposure, meanLevel } from "./exposure.ts";
import { PreRollBuffer } from "./pre-roll.ts";
import { type Reduction, reduceFrame } from "./reduce-frame.ts";
import { SnapshotCache } from "./snapshot-cache.ts";
import { VideoLossDetector } from "./video-loss.ts";

/** The pre-roll counts back from when a condition was raised, and the archive asks for it a little later. */
const ASKED_WITHIN_MS = 1500;
const DEMAND_MS = 10_000;
const COMPLAIN_EVERY_MS = 10 * 60_000;

type Deps = { bus: Bus; camera: Camera; videoLoss: ConditionReporter; preRollBytes: () => number };

/** One camera's way through capture: kept, queued, decoded, and handed to the detector and the viewers. */
export class CapturePipeline {
  readonly watch = new VideoLossDetector();
  readonly preRoll = new PreRollBuffer((frame) => frame === this.viewfinder.newest || this.#backlog.has(frame));
  readonly viewfinder: SnapshotCache;
  readonly #rim: Deps;
  readonly #backlog = new DecodeQueue<Frame>((count) => this.#rim.camera.countDrop("overload", count));
  #exposure: AutoExposure | undefined;
  #lastSequence = Number.POSITIVE_INFINITY;
  #demandedAtMs = Number.NEGATIVE_INFINITY;
  #complainedAtMs = Number.NEGATIVE_INFINITY;

  constructor(rim: Deps) {
    this.#rim = rim;
    this.viewfinder = new SnapshotCache({
      camera: rim.camera.id,
      frameIntervalMs: () => this.watch.status?.frameIntervalMs ?? 0,
      whyNoPicture: () => this.watch.cause,
    });
    if (rim.videoLoss.isStanding) rim.camera.stats.isOnline = false;
  }

  get delay(): CaptureDelay {
    return { waitMs: Math.round(this.#backlog.lastWaitMs) };
  }

  receive(frame: Frame): void {
    const { camera, preRollBytes } = this.#rim;
    const missed = frame.sequence - this.#lastSequence - 1;
    if (missed > 0) camera.countDrop("lost-on-bus", missed);
    this.#lastSequence = frame.sequence;
    const keepMs = camera.settings().preRollSeconds * 1000 + ASKED_WITHIN_MS;
    this.preRoll.add(frame, { keepMs, maxBytes: preRollBytes() });
    this.#backlog.add(frame, monotonicMs());
  }

  /** Returns whether more frames are waiting. */
  readonly decodeNext = (nowMs: number): boolean => {
    const frame = this.#backlog.take(nowMs);
    if (!frame) return false;
    try {
      this.#accept(frame, reduceFrame(frame), nowMs);
    } catch (error) {
      this.#reject(frame, messageOf(error), nowMs);
    }
    return !this.#backlog.isEmpty;
  };

  /** Call it about once a second, while NATS is there. */
  tick(elapsedMs: number): void {
    const { camera, videoLoss } = this.#rim;
    this.watch.onTimePassed(elapsedMs);
    const { verdict } = this.watch;
    if (verdict.signal !== "present" && verdict.signal !== "damaged") camera.stats.isOnline = false;
    if ("cause" in verdict) videoLoss.raise(verdict.cause);
    // A restarted gateway has forgotten it.
    this.#sendExposure();
  }

  answer(request: PictureRequest): Promise<PictureReply> {
    const nowMs = monotonicMs();
    // A live view needs a disarmed camera's full rate; a wall of snapshots does not.
    if (request.afterSequence !== 0 && nowMs - this.#demandedAtMs > DEMAND_MS / 4) {
      this.#demandedAtMs = nowMs;
      this.#rim.bus.publish(demand, this.#rim.camera.address, { forMs: DEMAND_MS });
    }
    return this.viewfinder.answer(request);
  }

  #accept(frame: Frame, { reduced, size }: Reduction, nowMs: number): void {
    const { bus, camera, videoLoss } = this.#rim;
    const { stats: tally } = camera;
    tally.framesDecoded++;
    tally.width = size.width;
    tally.height = size.height;
    this.watch.onPicture(frame.isDamaged);
    // Too few pictures, or one that was queued before a freeze, do not end a video loss.
    const { signal } = this.watch.verdict;
    const isWatching = signal !== "too-slow" && signal !== "lost";
    tally.isOnline = isWatching;
    this.viewfinder.show(frame, nowMs);
    if (frame.isDamaged) return;

    if (isWatching) videoLoss.clear();
    const { width, height, pixels } = reduced;
    const { sequence, capturedAtMs } = frame;
    const message = { sequence, capturedAtMs, monotonicMs: frame.monotonicMs, width, height, pixels };
    if (!bus.publish(reducedPictures, camera.address, message)) camera.countDrop("bus-down");
    this.#steerExposure(frame, pixels);
  }

  #reject(frame: Frame, cause: string, nowMs: number): void {
    const { camera } = this.#rim;
    this.preRoll.remove(frame);
    this.watch.onUndecodable(cause);
    camera.countDrop("undecodable");
    if (nowMs - this.#complainedAtMs > COMPLAIN_EVERY_MS) camera.log.warn(`Lost a frame: ${cause}`);
    this.#complainedAtMs = nowMs;
  }

  #steerExposure(frame: Frame, pixels: Uint8Array): void {
    const { autoExposure, brightness } = this.#rim.camera.settings();
    // One bit has no greys to bring out.
    if (!autoExposure || frame.codec === Codec.MONO1) {
      this.#exposure = undefined;
      return;
    }
    this.#exposure ??= new AutoExposure(brightness);
    if (this.#exposure.observe(meanLevel(pixels), frame.monotonicMs)) this.#sendExposure();
  }

  #sendExposure(): void {
    const { bus, camera } = this.#rim;
    if (this.#exposure) bus.publish(exposure, camera.address, { brightness: this.#exposure.brightness });
  }
}
