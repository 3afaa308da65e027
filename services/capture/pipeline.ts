import { demand, exposure, reducedPictures } from "#lib/contracts/subjects/devices";
import { adjustedSize } from "#lib/media/adjust";
import type { Bus } from "#lib/platform/bus/bus";
import { messageOf } from "#lib/platform/errors";
import { noteTraffic } from "#lib/platform/heap";
import { monotonicMs } from "#lib/platform/time";
import type { CameraContext } from "#lib/site/camera";
import type { ConditionReporter } from "#lib/site/condition-reporter";
import type { CaptureDelay, PictureReply, PictureRequest } from "#proto/capture";
import type { DeviceStatus } from "#proto/device";
import { Codec, type Frame } from "#proto/frame";
import { DecodeQueue } from "./decode-queue.ts";
import { AutoExposure, meanLevel } from "./exposure.ts";
import { PreRollBuffer } from "./pre-roll.ts";
import { type ReducedFrame, reduceFrame } from "./reduce-frame.ts";
import { SnapshotCache } from "./snapshot-cache.ts";
import { CameraDecoder } from "./video/camera-decoder.ts";
import { VideoFreezeDetector } from "./video/freeze-detector.ts";
import { type StreamName, streamOf } from "./video/gop-buffer.ts";
import { RecentPictures } from "./video/recent-pictures.ts";
import { VideoLossDetector } from "./video-loss.ts";

/** The pre-roll counts back from when a condition was raised, and the archive asks for it a little later. */
const PRE_ROLL_MARGIN_MS = 1500;
const CONCEALED_WITHIN_MS = 1000;
const DEMAND_MS = 10_000;
/** An undecodable frame is logged only if there has been none for this long. */
const WARN_AFTER_QUIET_MS = 10 * 60_000;
/** Unless `fps` is set, H.264 and H.265 are analysed at these intervals. A viewer or a pan motor needs the shorter. */
const VIDEO_INTERVAL_MS = { usual: 200, followed: 100 };
/** A main stream that is further behind the sub-stream than this has stopped. */
const MAIN_STREAM_TIMEOUT_MS = 3000;

type Deps = {
  bus: Bus;
  camera: CameraContext;
  videoLossReporter: ConditionReporter;
  decoderFaultReporter: ConditionReporter;
  preRollBytes: () => number;
};

/**
 * One camera's pipeline. Each frame is copied to the pre-roll, queued, decoded, and passed to the detector and the
 * viewers.
 */
export class CapturePipeline {
  readonly lossDetector = new VideoLossDetector();
  readonly preRoll = new PreRollBuffer(
    (frame) => frame === this.snapshots.newest || this.#queue.has(frame) || this.#video.holds(frame),
  );
  readonly snapshots: SnapshotCache;
  readonly #deps: Deps;
  readonly #queue = new DecodeQueue<Frame>((count) => this.#deps.camera.countDrop("overload", count));
  readonly #pictures: RecentPictures = new RecentPictures({
    leadingTo: (stream, atMs) => this.preRoll.streams[stream].leadingTo(atMs),
    newestOfMain: () => this.#newestOfMain,
    analysedStream: () => this.#video.stream,
  });
  readonly #video: CameraDecoder = new CameraDecoder({
    intervalMs: () => this.#videoIntervalMs,
    currentGroup: (stream) => this.preRoll.streams[stream].currentGroup,
    allocate: this.#pictures.allocate,
    onPicture: (picture) => this.#onVideoPicture(picture),
    onShed: (count) => this.#deps.camera.countDrop("overload", count),
    onUndecodable: (cause) => this.#onUndecodable(cause, monotonicMs()),
  });
  readonly #freezeDetectors = { main: new VideoFreezeDetector(), sub: new VideoFreezeDetector() };
  readonly #last: { main?: Frame; sub?: Frame } = {};
  #exposure: AutoExposure | undefined;
  #demandedAtMs = Number.NEGATIVE_INFINITY;
  #rejectedAtMs = Number.NEGATIVE_INFINITY;

  constructor(deps: Deps) {
    this.#deps = deps;
    this.snapshots = new SnapshotCache({
      camera: deps.camera.id,
      frameIntervalMs: () => this.lossDetector.status?.frameIntervalMs ?? 0,
      whyNoPicture: () => this.lossDetector.cause,
      betterFor: async (request) => (this.#isVideo ? this.#pictures.betterFor(request) : undefined),
    });
    if (deps.videoLossReporter.isStanding) deps.camera.stats.isOnline = false;
  }

  /** The reply to the gateway's backpressure probe. */
  get delay(): CaptureDelay {
    return { waitMs: Math.round(this.#queue.lastWaitMs) };
  }

  /** Returns whether the frame now waits for `decodeNext`. H.264 and H.265 go to a decoder process instead. */
  receive(frame: Frame): boolean {
    const { camera, preRollBytes } = this.#deps;
    const stream = streamOf(frame);
    const missed = frame.sequence - (this.#last[stream]?.sequence ?? Number.POSITIVE_INFINITY) - 1;
    if (missed > 0) camera.countDrop("lost-on-bus", missed);
    this.#last[stream] = frame;
    const keepMs = camera.settings().preRollSeconds * 1000 + PRE_ROLL_MARGIN_MS;
    this.preRoll.add(frame, { keepMs, maxBytes: preRollBytes() }, missed !== 0);
    if (!frame.sample) {
      // A camera may come back with another codec.
      this.#video.stop();
      this.lossDetector.freeze = undefined;
      this.#queue.enqueue(frame, monotonicMs());
      return true;
    }
    if (missed !== 0 || frame.sample.isDiscontinuity) this.lossDetector.onStreamStart();
    this.#video.add(frame, missed !== 0, monotonicMs());
    if (stream === this.#video.stream) this.#checkFreeze(frame, stream);
    return false;
  }

  onStatus(status: DeviceStatus): void {
    // The gateway passes on every frame of H.264 and H.265, so their pictures come at capture's rate.
    const frameIntervalMs = Math.max(status.frameIntervalMs, this.#isVideo ? status.plannedIntervalMs : 0);
    this.lossDetector.onStatus({ ...status, frameIntervalMs });
  }

  /** Returns whether more frames are waiting. */
  readonly decodeNext = (nowMs: number): boolean => {
    const frame = this.#queue.dequeue(nowMs);
    if (frame) this.#analyse(frame, nowMs);
    return !this.#queue.isEmpty;
  };

  stop(): void {
    this.#video.stop();
    this.snapshots.release();
  }

  /** Call it about once a second, while NATS is connected. */
  tick(elapsedMs: number): void {
    const { camera, videoLossReporter, decoderFaultReporter } = this.#deps;
    this.#video.tick(elapsedMs, monotonicMs());
    const { fault } = this.#video;
    decoderFaultReporter.report(fault && `Camera ${camera.id}: ${fault}`);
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

  get #isVideo(): boolean {
    return (this.#last.main ?? this.#last.sub)?.sample !== undefined || this.#video.stream !== undefined;
  }

  get #newestOfMain(): Frame | undefined {
    const { main, sub } = this.#last;
    return main?.sample && !(sub && sub.monotonicMs - main.monotonicMs > MAIN_STREAM_TIMEOUT_MS) ? main : undefined;
  }

  get #videoIntervalMs(): number {
    const { camera } = this.#deps;
    const { fps } = camera.settings();
    const isFollowed = camera.pan !== undefined || monotonicMs() - this.#demandedAtMs < DEMAND_MS;
    const wantedMs = fps ? 1000 / fps : VIDEO_INTERVAL_MS[isFollowed ? "followed" : "usual"];
    return Math.max(wantedMs, this.lossDetector.status?.plannedIntervalMs ?? 0);
  }

  #checkFreeze(frame: Frame, stream: StreamName): void {
    const detector = this.#freezeDetectors[stream];
    detector.observe(frame, this.lossDetector.status?.freezeMs ?? 0, frame.monotonicMs);
    this.lossDetector.freeze = detector.isFrozen
      ? `The camera's ${stream === "sub" ? "sub-stream" : "stream"} repeats one picture. Restart the camera. If it is meant to be still, set "freezeSeconds" to 0.`
      : undefined;
  }

  #onVideoPicture(picture: Frame): void {
    noteTraffic(picture.data.length);
    this.#pictures.add(picture);
    this.#analyse(picture, monotonicMs());
  }

  #analyse(frame: Frame, nowMs: number): void {
    try {
      const { reduced, size } = reduceFrame(frame);
      const main = frame.codec === Codec.YUV420 && this.#newestOfMain;
      this.#onDecoded(frame, { reduced, size: main ? adjustedSize(main, main.adjustments) : size }, nowMs);
    } catch (error) {
      this.preRoll.remove(frame);
      this.#onUndecodable(messageOf(error), nowMs);
    }
  }

  #onDecoded(frame: Frame, { reduced, size }: ReducedFrame, nowMs: number): void {
    const { bus, camera, videoLossReporter } = this.#deps;
    const { stats } = camera;
    stats.framesDecoded++;
    stats.width = size.width;
    stats.height = size.height;
    // ffmpeg conceals errors, and so makes a picture even of garbage now and then. That does not end a video loss.
    const isConcealed = frame.codec === Codec.YUV420 && nowMs - this.#rejectedAtMs < CONCEALED_WITHIN_MS;
    if (!isConcealed || this.lossDetector.verdict.signal !== "lost") this.lossDetector.onPicture(frame.isDamaged);
    // Too few pictures, or one that was queued before a freeze, do not end a video loss.
    const { signal } = this.lossDetector.verdict;
    const isWatching = signal !== "too-slow" && signal !== "lost";
    stats.isOnline = isWatching;
    // A frozen picture must not pass for the room as it is.
    if (!this.lossDetector.freeze) this.snapshots.update(frame, nowMs);
    if (frame.isDamaged) return;

    if (isWatching) videoLossReporter.clear();
    const { width, height, pixels } = reduced;
    const { sequence, capturedAtMs } = frame;
    const message = { sequence, capturedAtMs, monotonicMs: frame.monotonicMs, width, height, pixels };
    if (!bus.publish(reducedPictures, camera.address, message)) camera.countDrop("bus-down");
    this.#updateExposure(frame, pixels);
  }

  #onUndecodable(cause: string, nowMs: number): void {
    const { camera } = this.#deps;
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
