import { getPriority, setPriority } from "node:os";
import { codecName, isSps, parameterSetsOf, readSps, type VideoCodec } from "#lib/media/h26x";
import type { Size } from "#lib/media/picture";
import { type DecoderInput, VideoDecoder } from "#lib/media/video/decoder";
import { messageOf, UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { Frame } from "#proto/frame";
import { DecodeSchedule, resetsDecoder } from "./decode-schedule.ts";

/** A larger picture is scaled down by a whole factor, such as 1920x1080 to 640x360. */
const MAX_PIXELS = 720 * 576;
/** The backlog stays in the schedule, where it can be shed. This leaves room for reordering. */
const MAX_FRAMES_IN_FLIGHT = 8;
/** A decoder that owes a picture for this long may have dropped it, so it is given more. */
const STALL_MS = 1000;
/** A decoder that owes a picture for this long is restarted. */
const HUNG_MS = 10_000;
const RESTART_MS = 1000;

export type StreamFormat = Size & { codec: VideoCodec; temporalLayers: number };

/** Throws if the key frame's parameter sets are malformed. */
export function formatOf(codec: VideoCodec, config: Uint8Array): StreamFormat {
  const sps = parameterSetsOf(codec, config).find((nal) => isSps(codec, nal));
  if (!sps) throw new UserError("The video is malformed: a parameter set is missing.");
  const { width, height, temporalLayers } = readSps(codec, sps);
  return { codec, width, height, temporalLayers };
}

export type StreamEvents = {
  allocate: (sizeBytes: number) => Buffer;
  onPicture: (picture: Frame) => void;
  onShed: (count: number) => void;
  onUndecodable: (cause: string) => void;
};

const running = new Set<VideoDecoder>();

/**
 * Recording must not wait for decoding, and needs more of the CPU the more cameras there are. Each step of niceness
 * weighs a fifth less with the kernel's scheduler, so four decoders weigh as much as two other processes, and sixteen
 * as half of one.
 */
function fairNiceness(): number {
  const steps = Math.round(Math.log(running.size ** 2 / 8) / Math.log(1.25));
  return Math.min(19, Math.max(0, steps));
}

/** Keeps an ffmpeg process decoding one stream, as its schedule says, for as long as the stream keeps its format. */
export class StreamDecoder {
  readonly format: StreamFormat;
  readonly schedule: DecodeSchedule;
  readonly #events: StreamEvents;
  #decoder: VideoDecoder | undefined;
  /** Until its first picture a decoder is fed freely, since a gradual refresh takes many frames. */
  #hasGivenPicture = false;
  #niceness = 0;
  #owedSinceMs: number | undefined;
  #addedAtMs = 0;
  #fedAtMs = 0;
  #failedAtMs = Number.NEGATIVE_INFINITY;

  constructor(format: StreamFormat, events: StreamEvents) {
    this.format = format;
    this.#events = events;
    this.schedule = new DecodeSchedule(format.codec, format.temporalLayers, events.onShed);
  }

  add(frame: Frame, intervalMs: number, nowMs: number): void {
    // A picture that waits to be reordered is not the decoder's fault while the camera is silent.
    if (nowMs - this.#addedAtMs > HUNG_MS / 3) this.#owedSinceMs = undefined;
    this.#addedAtMs = nowMs;
    try {
      this.schedule.add(frame, intervalMs, nowMs);
    } catch (error) {
      this.schedule.onGap();
      this.#events.onUndecodable(messageOf(error));
    }
    if (nowMs - (this.#owedSinceMs ?? nowMs) > HUNG_MS) this.#fail(this.#explain(`no picture in ${HUNG_MS / 1000} s`));
    this.#feed(nowMs, nowMs - this.#fedAtMs > STALL_MS);
  }

  stop(): void {
    if (this.#decoder) running.delete(this.#decoder);
    this.#decoder?.stop();
    this.#decoder = undefined;
    this.#hasGivenPicture = false;
    this.#owedSinceMs = undefined;
  }

  #feed(nowMs: number, isStalled: boolean): void {
    for (let isForced = isStalled; !this.#decoder?.isFull; isForced = false) {
      const inFlight = this.#decoder?.framesInFlight ?? 0;
      if (this.#hasGivenPicture && inFlight >= MAX_FRAMES_IN_FLIGHT && !isForced) return;
      const inputs = this.schedule.take(inFlight > 0);
      if (inputs.length === 0) return;
      this.#fedAtMs = nowMs;
      try {
        this.#write(inputs, nowMs);
      } catch (error) {
        this.#fail(messageOf(error));
      }
    }
  }

  #write(inputs: DecoderInput[], nowMs: number): void {
    const { codec } = this.format;
    const restart = inputs.findLastIndex(({ frame, isAfterGap }) => isAfterGap && !resetsDecoder(codec, frame));
    if (restart >= 0) this.stop();
    let start = Math.max(0, restart);
    if (!this.#decoder) {
      start = inputs.findLastIndex(({ frame }) => frame.sample?.isKeyFrame);
      if (start < 0 || nowMs - this.#failedAtMs < RESTART_MS) return;
      this.#decoder = this.#start();
    }
    this.#decoder.write(inputs.slice(start));
    if (this.#decoder.framesInFlight > 0) this.#owedSinceMs ??= nowMs;
  }

  #start(): VideoDecoder {
    const { codec, width, height } = this.format;
    const factor = Math.ceil(Math.sqrt((width * height) / MAX_PIXELS));
    const decoder = new VideoDecoder({
      codec,
      size: { width: Math.ceil(width / factor), height: Math.ceil(height / factor) },
      skipsLoopFilter: factor > 1,
      allocate: this.#events.allocate,
      onPicture: (picture) => this.#onPicture(decoder, picture),
      onError: (message) => {
        this.#events.onUndecodable(this.#explain(message));
        // The picture that it owes may be the one that failed.
        this.#feed(monotonicMs(), true);
      },
      onExit: ({ message }) => this.#fail(this.#explain(message)),
    });
    running.add(decoder);
    this.#niceness = 0;
    return decoder;
  }

  #onPicture(decoder: VideoDecoder, picture: Frame): void {
    const nowMs = monotonicMs();
    this.#hasGivenPicture = true;
    this.#owedSinceMs = decoder.framesInFlight > 0 ? nowMs : undefined;
    if (decoder.pid && fairNiceness() > this.#niceness) {
      this.#niceness = fairNiceness();
      try {
        setPriority(decoder.pid, Math.min(19, getPriority() + this.#niceness));
      } catch {
        // It has exited, or is nicer already.
      }
    }
    this.#events.onPicture(picture);
    this.#feed(nowMs, false);
  }

  #explain(message: string): string {
    return `The ${codecName(this.format.codec)} decoder says: ${message.replace(/\.$/, "")}. Check the camera's video settings.`;
  }

  #fail(cause: string): void {
    this.stop();
    this.#failedAtMs = monotonicMs();
    this.#events.onUndecodable(cause);
  }
}
