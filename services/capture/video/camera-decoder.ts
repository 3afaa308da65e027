import { isDeepStrictEqual } from "node:util";
import { isVideoCodec } from "#lib/media/h26x";
import { messageOf } from "#lib/platform/errors";
import type { Frame } from "#proto/frame";
import { type StreamName, streamOf } from "./gop-buffer.ts";
import { formatOf, StreamDecoder, type StreamEvents } from "./stream-decoder.ts";

/** The main stream takes over once the sub-stream is this far behind it, or has given only errors for this long. */
const FALLBACK_MS = 3000;
const RETRY_SUBSTREAM_MS = 60_000;
const STOP_AFTER_SILENCE_MS = 30_000;
/** Trouble is a fault once it has lasted this long, and until it has been absent for twice as long. */
const LASTING_MS = 10_000;
/** A frame that is shed, or fails to decode, counts as trouble for this long. */
const TROUBLE_MS = 3000;
const MAX_WAIT_MS = 1000;
/** A longer tick means that capture itself was held up. */
const MAX_TICK_MS = 2000;

/** A leaky bucket with hysteresis. */
class LastingTrouble {
  isFault = false;
  #levelMs = 0;

  update(isPresent: boolean, elapsedMs: number): void {
    const changeMs = Math.min(elapsedMs, MAX_TICK_MS) * (isPresent ? 1 : -0.5);
    this.#levelMs = Math.min(LASTING_MS, Math.max(0, this.#levelMs + changeMs));
    this.isFault = this.isFault ? this.#levelMs > 0 : this.#levelMs === LASTING_MS;
  }
}

type Deps = StreamEvents & {
  /** The time wanted between pictures. */
  intervalMs: () => number;
  /** A stream's frames since its last key frame. */
  currentGroup: (stream: StreamName) => Frame[];
};

/** Decodes a camera's sub-stream, or its main stream while there is no usable sub-stream, and says when it cannot. */
export class CameraDecoder {
  readonly #deps: Deps;
  #active: { stream: StreamName; decoder: StreamDecoder } | undefined;
  /** The time of each stream's last frame. */
  readonly #heardMs = { main: Number.NaN, sub: Number.NaN };
  #lastPictureMs = Number.NEGATIVE_INFINITY;
  #arrivedAtMs = Number.NEGATIVE_INFINITY;
  #pictureAtMs = Number.NEGATIVE_INFINITY;
  #shedAtMs = Number.NEGATIVE_INFINITY;
  #failingSinceMs: number | undefined;
  #brokenSubstream: { cause: string; atMs: number } | undefined;
  #error = { cause: "", atMs: Number.NEGATIVE_INFINITY };
  readonly #overload = new LastingTrouble();
  readonly #damage = new LastingTrouble();

  constructor(deps: Deps) {
    this.#deps = deps;
  }

  get stream(): StreamName | undefined {
    return this.#active?.stream;
  }

  /** What is wrong, although pictures still come. */
  get fault(): string | undefined {
    if (this.#overload.isFault) {
      const cure =
        this.stream === "sub" ? "Lower the sub-stream's size or frame rate" : 'Give it a sub-stream ("detectUrl")';
      return (
        "This machine is too slow to decode the camera's video, so the detector skips to key frames and may miss a visit. " +
        `Recording is not affected. ${cure}, and set its key frames at most 2 s apart.`
      );
    }
    const broken = this.#brokenSubstream;
    if (broken) return `The sub-stream does not decode, so the main stream is analysed instead. ${broken.cause}`;
    return this.#damage.isFault ? `The video is damaged, so a visit may be missed. ${this.#error.cause}` : undefined;
  }

  holds(frame: Frame): boolean {
    return this.#active?.decoder.schedule.holds(frame) ?? false;
  }

  /** Call it once the frame is in the pre-roll. */
  add(frame: Frame, isAfterGap: boolean, nowMs: number): void {
    const stream = streamOf(frame);
    this.#heardMs[stream] = frame.monotonicMs;
    this.#arrivedAtMs = nowMs;
    if (stream === this.stream) {
      if (isAfterGap) this.#active?.decoder.schedule.onGap();
      this.#decode(frame, this.#deps.intervalMs(), nowMs);
    } else if (stream === this.#preferredStream(nowMs)) {
      this.#switchTo(stream, frame, nowMs);
    }
  }

  tick(elapsedMs: number, nowMs: number): void {
    const waitMs = this.#active?.decoder.schedule.waitMs(nowMs) ?? 0;
    const isWaiting = waitMs > MAX_WAIT_MS && nowMs - this.#arrivedAtMs < MAX_WAIT_MS;
    const isDamaged = nowMs - this.#error.atMs < TROUBLE_MS;
    this.#overload.update(!isDamaged && (isWaiting || nowMs - this.#shedAtMs < TROUBLE_MS), elapsedMs);
    // A stream that gives no pictures at all is a video loss instead.
    this.#damage.update(isDamaged && nowMs - this.#pictureAtMs < TROUBLE_MS, elapsedMs);
    if (nowMs - this.#arrivedAtMs > STOP_AFTER_SILENCE_MS) this.stop();
    // A sub-stream that has gone is the gateway's to report.
    if (!(this.#heardMs.main - this.#heardMs.sub <= STOP_AFTER_SILENCE_MS)) this.#brokenSubstream = undefined;
  }

  stop(): void {
    this.#active?.decoder.stop();
    this.#active = undefined;
    this.#failingSinceMs = undefined;
  }

  #preferredStream(nowMs: number): StreamName {
    const { main, sub } = this.#heardMs;
    if (Number.isNaN(sub) || main - sub > FALLBACK_MS) return "main";
    const isBroken = this.#brokenSubstream && nowMs - this.#brokenSubstream.atMs < RETRY_SUBSTREAM_MS;
    return isBroken && sub - main <= FALLBACK_MS ? "main" : "sub";
  }

  /** It catches up from the stream's last key frame, and so need not wait for the next. */
  #switchTo(stream: StreamName, newest: Frame, nowMs: number): void {
    // Another stream is in use, so the sub-stream can wait for its key frame.
    if (stream === "sub" && this.#active && !newest.sample?.isKeyFrame) return;
    const group = this.#deps.currentGroup(stream);
    if (group.at(-1) !== newest) return;
    this.stop();
    for (const frame of group) {
      const isNew =
        frame === newest || frame.monotonicMs > Math.max(this.#lastPictureMs, newest.monotonicMs - FALLBACK_MS);
      this.#decode(frame, isNew ? this.#deps.intervalMs() : Infinity, nowMs);
    }
  }

  #decode(frame: Frame, intervalMs: number, nowMs: number): void {
    const { codec, sample } = frame;
    const stream = streamOf(frame);
    if (sample?.isKeyFrame && isVideoCodec(codec)) {
      try {
        const format = formatOf(codec, sample.config);
        if (!isDeepStrictEqual(format, this.#active?.decoder.format)) {
          this.#active?.decoder.stop();
          this.#active = { stream, decoder: new StreamDecoder(format, this.#eventsOf(stream)) };
        }
      } catch (error) {
        this.#active?.decoder.schedule.onGap();
        this.#onUndecodable(stream, messageOf(error), nowMs);
        return;
      }
    }
    this.#active?.decoder.add(frame, intervalMs, nowMs);
  }

  #eventsOf(stream: StreamName): StreamEvents {
    const { allocate, onPicture, onShed } = this.#deps;
    return {
      allocate,
      onPicture: (picture) => {
        this.#failingSinceMs = undefined;
        this.#pictureAtMs = this.#arrivedAtMs;
        if (stream === "sub") this.#brokenSubstream = undefined;
        // After a change of stream the first pictures may be older than the last one. A long way back is a new clock.
        const aheadMs = picture.monotonicMs - this.#lastPictureMs;
        if (aheadMs <= 0 && aheadMs > -2 * FALLBACK_MS) return;
        this.#lastPictureMs = picture.monotonicMs;
        onPicture(picture);
      },
      onShed: (count) => {
        this.#shedAtMs = this.#arrivedAtMs;
        onShed(count);
      },
      onUndecodable: (cause) => this.#onUndecodable(stream, cause, this.#arrivedAtMs),
    };
  }

  #onUndecodable(stream: StreamName, cause: string, nowMs: number): void {
    this.#deps.onUndecodable(cause);
    // The cause is worded once, so that the alarm's text does not change with every frame.
    this.#error = { cause: this.#damage.isFault ? this.#error.cause : cause, atMs: nowMs };
    this.#failingSinceMs ??= nowMs;
    if (stream === "sub" && nowMs - this.#failingSinceMs >= FALLBACK_MS) this.#brokenSubstream = { cause, atMs: nowMs };
  }
}
