// From RTP payloads to access units, for H.264 (RFC 6184) and H.265 (RFC 7798).
import { codecName, isSlice, MAX_NAL_UNITS, nalType, splitAnnexB, type VideoCodec } from "#lib/media/h26x";
import { Codec } from "#proto/frame";
import type { PacketSink, RtpPacket } from "./packet.ts";

/** A frame must fit in a message on the bus. */
export const MAX_FRAME_BYTES = 6 * 2 ** 20;

export type Loss = { reason: "packet-loss" | "malformed" | "too-large"; cause: string };

export type AccessUnitSink = {
  /** The NAL units of one picture, with its RTP timestamp. */
  onAccessUnit(nals: Buffer[], timestamp: number): void;
  /** At least one frame is missing before the next. */
  onLoss(loss: Loss): void;
};

const FORMATS = {
  [Codec.H264]: { headerBytes: 1, aggregate: 24, fragment: 28, unsupported: [25, 26, 27, 29], suffixes: [10, 11, 12] },
  [Codec.H265]: { headerBytes: 2, aggregate: 48, fragment: 49, unsupported: [50], suffixes: [36, 37, 38, 40] },
};

const PACKET_LOSS: Loss = {
  reason: "packet-loss",
  cause: 'Packets of video were lost. Check the network, lower the bit rate, and use "transport: tcp".',
};
const TOO_LARGE: Loss = {
  reason: "too-large",
  cause: `A frame was over ${MAX_FRAME_BYTES / 2 ** 20} MB or ${MAX_NAL_UNITS} NAL units. Lower the camera's size or bit rate.`,
};

/** How many frames in a row must end with the marker bit, and have it nowhere else, before it is believed. */
const FRAMES_TO_TRUST_MARKER = 3;

/**
 * A picture ends where the next one's first slice begins. The marker bit says so a frame sooner, but cameras set it on
 * parameter sets, on every slice or never, so it counts only once it has proved right.
 */
export class Depacketizer implements PacketSink {
  readonly #codec: VideoCodec;
  readonly #format: (typeof FORMATS)[VideoCodec];
  readonly #sink: AccessUnitSink;
  #fragments = Buffer.allocUnsafe(64 * 1024);
  /** Zero while no fragmented NAL unit is under way. */
  #fragmentBytes = 0;
  #fragmentTimestamp = 0;
  #nals: Buffer[] = [];
  #bytes = 0;
  /** How many of `#nals` belong to the present picture for certain. Zero before its first slice. */
  #pictureNals = 0;
  #timestamp = 0;
  #isMarked = false;
  #wellMarkedFrames = 0;
  /** What is left of a broken picture, or of one that began before the connection, is passed over. */
  #isSkipping = true;

  constructor(codec: VideoCodec, sink: AccessUnitSink) {
    this.#codec = codec;
    this.#format = FORMATS[codec];
    this.#sink = sink;
  }

  onGap(): void {
    this.#lose(PACKET_LOSS);
  }

  onPacket({ payload, timestamp, isMarked }: RtpPacket): void {
    const { headerBytes, aggregate, fragment, unsupported } = this.#format;
    if (payload.length < headerBytes) return;
    const type = nalType(this.#codec, payload);
    if (unsupported.includes(type)) this.#malformed();
    else if (type === fragment) this.#onFragment(payload, timestamp);
    else {
      this.#endFragments();
      if (type === aggregate) this.#onAggregate(payload, timestamp);
      else this.#onUnit(payload, timestamp);
    }
    if (!isMarked || this.#pictureNals === 0 || this.#pictureNals < this.#nals.length) return;
    this.#isMarked = true;
    if (this.#wellMarkedFrames >= FRAMES_TO_TRUST_MARKER && this.#fragmentBytes === 0) this.#endPicture();
  }

  #onAggregate(payload: Buffer, timestamp: number): void {
    // A last odd byte is padding.
    for (let at = this.#format.headerBytes; at + 2 <= payload.length; ) {
      const end = at + 2 + payload.readUInt16BE(at);
      if (end > payload.length) return void this.#malformed();
      this.#onUnit(payload.subarray(at + 2, end), timestamp);
      at = end;
    }
  }

  #onFragment(payload: Buffer, timestamp: number): void {
    const { headerBytes } = this.#format;
    const flags = payload[headerBytes];
    if (flags === undefined) return void this.#malformed();
    if (flags & 0x80) {
      this.#endFragments();
      const first = payload.readUInt8(0);
      this.#fragments[0] =
        this.#codec === Codec.H264 ? (first & 0xe0) | (flags & 0x1f) : (first & 0x81) | ((flags & 0x3f) << 1);
      this.#fragments[1] = payload.readUInt8(1);
      this.#fragmentBytes = headerBytes;
      this.#fragmentTimestamp = timestamp;
    } else if (this.#fragmentBytes === 0) {
      if (!this.#isSkipping) this.#malformed();
      return;
    }
    const length = this.#fragmentBytes + payload.length - headerBytes - 1;
    if (this.#bytes + length > MAX_FRAME_BYTES) return void this.#lose(TOO_LARGE);
    if (length > this.#fragments.length) this.#fragments = Buffer.concat([this.#fragments], 2 * length);
    this.#fragmentBytes += payload.copy(this.#fragments, this.#fragmentBytes, headerBytes + 1);
    if (flags & 0x40) this.#endFragments();
  }

  /** Some cameras never set the end bit. No packet is missing, so the unit is whole. */
  #endFragments(): void {
    const unit = this.#fragments.subarray(0, this.#fragmentBytes);
    this.#fragmentBytes = 0;
    if (unit.length > 0) this.#onUnit(unit, this.#fragmentTimestamp);
  }

  /** Some cameras send several NAL units, with start codes between them, as if they were one. */
  #onUnit(unit: Buffer, timestamp: number): void {
    for (const nal of splitAnnexB(unit)) this.#onNal(nal, timestamp);
  }

  #onNal(nal: Buffer, timestamp: number): void {
    const { headerBytes, aggregate, suffixes } = this.#format;
    if (nal.readUInt8(0) & 0x80 || nal.length < headerBytes) return void this.#malformed();
    const type = nalType(this.#codec, nal);
    // These types are left to makers, for their own data. Players take them for errors.
    if (type >= aggregate || (type === 0 && this.#codec === Codec.H264)) return;
    const isPicture = isSlice(this.#codec, nal);
    if (isPicture && !this.#beginSlice(nal, timestamp)) return;
    const isSuffix = suffixes.includes(type);
    if (isSuffix && this.#pictureNals === 0) return;
    this.#bytes += 4 + nal.length;
    if (this.#bytes > MAX_FRAME_BYTES || this.#nals.length >= MAX_NAL_UNITS) return void this.#lose(TOO_LARGE);
    // A copy, since the view is of a buffer that is reused, or much larger.
    this.#nals.push(Buffer.from(nal));
    if (isPicture || isSuffix) this.#pictureNals = this.#nals.length;
  }

  /** Returns whether the slice has a picture to belong to. */
  #beginSlice(nal: Buffer, timestamp: number): boolean {
    // In both codecs, a picture's first slice begins with a set bit.
    if ((nal[this.#format.headerBytes] ?? 0) & 0x80) {
      if (this.#pictureNals > 0) this.#endPicture();
      this.#isSkipping = false;
      this.#timestamp = timestamp;
      return true;
    }
    if (this.#isSkipping) return false;
    if (this.#isMarked || this.#pictureNals === 0) this.#wellMarkedFrames = -Infinity;
    if (this.#pictureNals === 0) this.#malformed();
    return this.#pictureNals > 0;
  }

  #endPicture(): void {
    const nals = this.#nals.splice(0, this.#pictureNals);
    this.#bytes = this.#nals.reduce((sum, nal) => sum + 4 + nal.length, 0);
    this.#pictureNals = 0;
    if (this.#isMarked) this.#wellMarkedFrames++;
    this.#isMarked = false;
    this.#sink.onAccessUnit(nals, this.#timestamp);
  }

  #malformed(): void {
    const name = codecName(this.#codec);
    this.#lose({
      reason: "malformed",
      cause: `The camera sends packets that are not valid ${name}. Check that the URL plays in VLC, and restart the camera.`,
    });
  }

  #lose(loss: Loss): void {
    this.#nals = [];
    this.#bytes = this.#pictureNals = this.#fragmentBytes = 0;
    this.#isMarked = false;
    this.#isSkipping = true;
    this.#sink.onLoss(loss);
  }
}
