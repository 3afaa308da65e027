// RTP packets (RFC 3550), and putting them back in order.

export type RtpPacket = {
  payloadType: number;
  isMarked: boolean;
  sequence: number;
  timestamp: number;
  payload: Buffer;
  /** The whole packet. */
  bytes: Buffer;
};

const HEADER_BYTES = 12;

export const isRtcp = (bytes: Buffer): boolean => (bytes[1] ?? 0) >= 192 && (bytes[1] ?? 0) <= 223;

/** Undefined if it is malformed. */
export function parseRtp(bytes: Buffer): RtpPacket | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const [flags, type] = [bytes.readUInt8(0), bytes.readUInt8(1)];
  let start = HEADER_BYTES + 4 * (flags & 0x0f);
  if (flags & 0x10) start += 4 + (start + 4 <= bytes.length ? 4 * bytes.readUInt16BE(start + 2) : 0);
  const end = bytes.length - (flags & 0x20 ? bytes.readUInt8(bytes.length - 1) : 0);
  if (flags >> 6 !== 2 || start > end) return undefined;
  return {
    payloadType: type & 0x7f,
    isMarked: type >= 0x80,
    sequence: bytes.readUInt16BE(2),
    timestamp: bytes.readUInt32BE(4),
    payload: bytes.subarray(start, end),
    bytes,
  };
}

export type PacketSink = { onPacket(packet: RtpPacket): void; onGap(): void };

export type PacketSequencer = { push(packet: RtpPacket, nowMs: number): void };

/** From -32768 to 32767, across the wrap. */
const distance = (from: number, to: number): number => ((to - from) << 16) >> 16;

const MAX_WAIT_MS = 200;
const MAX_HELD_PACKETS = 512;
/** This many old numbers, one after another, mean that the camera has restarted its count. */
const RESTART_PACKETS = 16;

/** For UDP: a jitter buffer that delays packets only while an earlier one is missing. Duplicates are dropped. */
export class ReorderBuffer implements PacketSequencer {
  readonly #sink: PacketSink;
  readonly #held = new Map<number, { packet: RtpPacket; atMs: number }>();
  #expected: number | undefined;
  #oldInARow = 0;

  constructor(sink: PacketSink) {
    this.#sink = sink;
  }

  push(packet: RtpPacket, nowMs: number): void {
    this.#expected ??= packet.sequence;
    if (distance(this.#expected, packet.sequence) < 0) {
      if (++this.#oldInARow < RESTART_PACKETS) return;
      this.#held.clear();
      this.#expected = packet.sequence;
      this.#sink.onGap();
    }
    this.#oldInARow = 0;
    if (!this.#held.has(packet.sequence)) this.#held.set(packet.sequence, { packet, atMs: nowMs });
    for (let expected = this.#expected; this.#held.size > 0; ) {
      const next = this.#held.get(expected);
      if (next) {
        this.#held.delete(expected);
        expected = (expected + 1) & 0xffff;
        this.#expected = expected;
        this.#sink.onPacket(next.packet);
        continue;
      }
      const [oldest] = this.#held.values();
      if (nowMs - (oldest?.atMs ?? 0) < MAX_WAIT_MS && this.#held.size < MAX_HELD_PACKETS) return;
      expected = (expected + Math.min(...[...this.#held.keys()].map((key) => distance(expected, key)))) & 0xffff;
      this.#sink.onGap();
    }
  }
}

/** This many frames in a row with a gap mean that the camera numbers its packets wrongly. */
const MISNUMBERED_FRAMES = 10;

/** For TCP, where order is kept, and a gap means that the camera has dropped packets. */
export class GapDetector implements PacketSequencer {
  readonly #sink: PacketSink;
  #last: RtpPacket | undefined;
  #hasFrameGap = false;
  #framesWithGaps = 0;

  constructor(sink: PacketSink) {
    this.#sink = sink;
  }

  push(packet: RtpPacket): void {
    const last = this.#last ?? packet;
    this.#last = packet;
    if (packet.timestamp !== last.timestamp) {
      this.#framesWithGaps = this.#hasFrameGap ? this.#framesWithGaps + 1 : 0;
      this.#hasFrameGap = false;
    }
    const step = distance(last.sequence, packet.sequence);
    if (step !== 0 && step !== 1) {
      this.#hasFrameGap = true;
      if (this.#framesWithGaps < MISNUMBERED_FRAMES) this.#sink.onGap();
    }
    this.#sink.onPacket(packet);
  }
}
