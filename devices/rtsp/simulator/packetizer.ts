import { randomInt } from "node:crypto";
import type { VideoCodec } from "#lib/media/h26x";
import { Codec } from "#proto/frame";
import type { AccessUnit } from "#simulator/encoded-video";

export const PAYLOAD_TYPE = 96;

const MAX_PAYLOAD_BYTES = 1400;

/** Turns frames into one viewer's RTP packets: a NAL unit in each, or a fragment of one. */
export class Packetizer {
  readonly #codec: VideoCodec;
  readonly #ssrc = randomInt(2 ** 32);
  // Both counters begin just before they wrap, so that every viewer soon meets that.
  readonly #firstTimestamp = 2 ** 32 - 90_000;
  #sequence = 2 ** 16 - 20;
  #firstPtsMs: number | undefined;

  constructor(codec: VideoCodec) {
    this.#codec = codec;
  }

  packetize({ nals, ptsMs }: AccessUnit): Buffer[] {
    this.#firstPtsMs ??= ptsMs;
    const timestamp = (this.#firstTimestamp + Math.round((ptsMs - this.#firstPtsMs) * 90)) >>> 0;
    const payloads = nals.flatMap((nal) => (nal.length > MAX_PAYLOAD_BYTES ? this.#fragment(nal) : [nal]));
    return payloads.map((payload, index) => {
      const header = Buffer.alloc(12);
      header.writeUInt8(0x80);
      header.writeUInt8(PAYLOAD_TYPE | (index === payloads.length - 1 ? 0x80 : 0), 1);
      header.writeUInt16BE(this.#sequence++ & 0xffff, 2);
      header.writeUInt32BE(timestamp, 4);
      header.writeUInt32BE(this.#ssrc, 8);
      return Buffer.concat([header, payload]);
    });
  }

  #fragment(nal: Buffer): Buffer[] {
    const first = nal.readUInt8(0);
    const isH264 = this.#codec === Codec.H264;
    const header = isH264 ? [(first & 0xe0) | 28] : [(first & 0x81) | (49 << 1), nal.readUInt8(1)];
    const type = isH264 ? first & 0x1f : (first >> 1) & 0x3f;
    const fragments: Buffer[] = [];
    for (let at = header.length; at < nal.length; at += MAX_PAYLOAD_BYTES) {
      const flags = (at === header.length ? 0x80 : 0) | (at + MAX_PAYLOAD_BYTES >= nal.length ? 0x40 : 0);
      fragments.push(Buffer.concat([Buffer.of(...header, flags | type), nal.subarray(at, at + MAX_PAYLOAD_BYTES)]));
    }
    return fragments;
  }
}
