import { codecName, isKeyFrame, joinLengthPrefixed, type VideoCodec } from "#lib/media/h26x";
import type { DeviceFrame } from "../../driver.ts";
import type { VideoTrack } from "../client/sdp.ts";
import { CaptureClock } from "./capture-clock.ts";
import { Depacketizer, type Loss } from "./depacketizer.ts";
import { GapDetector, isRtcp, type PacketSequencer, parseRtp, ReorderBuffer } from "./packet.ts";
import { ParameterSets, type VideoFormat } from "./parameter-sets.ts";

export type ReceiverSink = {
  emit(frame: DeviceFrame): void;
  drop(reason: string, cause: string): void;
};

export type ReceiverOptions = {
  track: Pick<VideoTrack, "payloadType" | "otherPayloadTypes" | "clockRate" | "parameterSets"> & { codec: VideoCodec };
  isSubstream: boolean;
  /** Asked at the first packet. */
  isUdp(): boolean;
  queueMsSince(sinceMs: number): number | undefined;
};

const MAX_HELD_BYTES = 16 * 2 ** 20;
const NO_CONFIG = new Uint8Array();
const FIRST_DYNAMIC_TYPE = 96;

/** Turns one stream's RTP packets into frames that decode: after any loss it resumes at a key frame. It does no I/O. */
export class VideoReceiver {
  /** Why no frame has been given since the last, if packets have come. */
  obstacle: string | undefined;
  /** Only the video's: reports may go on after it has stopped. */
  packets = 0;
  accessUnits = 0;
  frames = 0;
  readonly #clock: CaptureClock;
  readonly #options: ReceiverOptions;
  readonly #sink: ReceiverSink;
  readonly #depacketizer: Depacketizer;
  readonly #parameterSets: ParameterSets;
  #sequencer: PacketSequencer | undefined;
  #payloadType: number | undefined;
  #nowMs = 0;
  /** Undefined while a key frame is awaited. */
  #format: VideoFormat | undefined;
  #loss: Loss | undefined;
  #hasCountedLoss = false;
  #countedLossAtMs = -Infinity;
  #held: Required<Pick<DeviceFrame, "codec" | "width" | "height" | "data" | "sample">>[] = [];
  #heldBytes = 0;

  constructor(options: ReceiverOptions, sink: ReceiverSink) {
    const { codec, clockRate, parameterSets } = options.track;
    this.#options = options;
    this.#sink = sink;
    this.#clock = new CaptureClock(clockRate, options.queueMsSince);
    this.#parameterSets = new ParameterSets(codec, parameterSets);
    this.#depacketizer = new Depacketizer(codec, {
      onAccessUnit: (nals, timestamp) => this.#onAccessUnit(nals, timestamp),
      onLoss: (loss) => this.#onLoss(loss),
    });
  }

  get delayMs(): number {
    return this.#clock.delayMs;
  }

  push(bytes: Buffer, nowMs: number): void {
    if (isRtcp(bytes)) return;
    const packet = parseRtp(bytes);
    if (!packet || !this.#isVideo(packet.payloadType)) {
      if (this.accessUnits === 0)
        this.obstacle ??= "The camera sends packets that are not the video that it describes. Restart it.";
      return;
    }
    this.packets++;
    this.#nowMs = nowMs;
    this.#sequencer ??= new (this.#options.isUdp() ? ReorderBuffer : GapDetector)(this.#depacketizer);
    this.#sequencer.push(packet, nowMs);
  }

  /** Gives up the first frames, which are held until the clock has settled. Call it when the stream pauses or ends. */
  flush(): void {
    for (const frame of this.#held.splice(0)) {
      this.frames++;
      this.#sink.emit({ ...frame, monotonicMs: this.#clock.capturedAt(frame.sample.ptsMs) });
    }
    this.#heldBytes = 0;
  }

  /** Some cameras send another payload type than they describe, and some send sound that nobody asked for. */
  #isVideo(type: number): boolean {
    const { payloadType, otherPayloadTypes } = this.#options.track;
    if (type === payloadType) this.#payloadType = type;
    else if (type >= FIRST_DYNAMIC_TYPE && !otherPayloadTypes.includes(type)) this.#payloadType ??= type;
    return type === this.#payloadType;
  }

  #onLoss(loss: Loss): void {
    this.#format = undefined;
    this.#loss = loss;
    this.obstacle = loss.cause;
    // The broken packets of one frame count once.
    if (this.#hasCountedLoss && this.#nowMs - this.#countedLossAtMs < 20) return;
    [this.#hasCountedLoss, this.#countedLossAtMs] = [true, this.#nowMs];
    this.#sink.drop(loss.reason, loss.cause);
  }

  #onAccessUnit(nals: Buffer[], timestamp: number): void {
    const { track, isSubstream } = this.#options;
    const { codec } = track;
    this.accessUnits++;
    this.#hasCountedLoss = false;
    const ptsMs = this.#clock.observe(timestamp, this.#nowMs);
    this.#parameterSets.update(nals);
    const isKey = isKeyFrame(codec, nals);
    const previous = this.#format;
    if (isKey) this.#format = this.#parameterSets.format;
    if (!this.#format) return void this.#skip(isKey);

    const { width, height, config } = this.#format;
    const isDiscontinuity = width !== previous?.width || height !== previous.height;
    const sample = { ptsMs, isKeyFrame: isKey, config: isKey ? config : NO_CONFIG, isDiscontinuity, isSubstream };
    const data = joinLengthPrefixed(nals);
    this.obstacle = this.#loss = undefined;
    this.#held.push({ codec, width, height, data, sample });
    this.#heldBytes += data.length;
    if (this.#clock.isSettled || this.#heldBytes > MAX_HELD_BYTES) this.flush();
  }

  #skip(isKey: boolean): void {
    const name = codecName(this.#options.track.codec);
    if (isKey) {
      const missing = `The camera sends ${name} without its parameter sets. Check that the URL plays in VLC, and restart the camera.`;
      this.#loss = { reason: "malformed", cause: this.#parameterSets.refusal ?? missing };
    }
    this.obstacle =
      this.#loss?.cause ??
      `The camera sends ${name}, but no key frame. Set its key frame interval to 2 s, and turn off "smart" encoding.`;
    // The frames before a connection's first key frame are no loss.
    if (this.#loss) this.#sink.drop(this.#loss.reason, this.#loss.cause);
  }
}
