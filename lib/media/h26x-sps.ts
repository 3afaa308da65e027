// The sequence parameter set (SPS) of H.264 (7.3.2.1.1) and H.265 (7.3.2.2), read as far as the picture's format.
import { UserError } from "../platform/errors.ts";
import { checkSize, type Size } from "./picture.ts";

export type Sps = Size & {
  id: number;
  /** As avcC and hvcC repeat them: 3 bytes for H.264, and 12 for H.265. */
  profileAndLevel: Buffer;
  /** 0 is grey, 1 is 4:2:0, 2 is 4:2:2 and 3 is 4:4:4. */
  chromaFormat: number;
  lumaBits: number;
  chromaBits: number;
  temporalLayers: number;
  isTemporalIdNested: boolean;
};

const malformed = (): UserError => new UserError("The video is malformed: a parameter set cannot be read.");

/** Reads a NAL unit's payload, passing over its emulation prevention bytes. Throws at its end. */
export class BitReader {
  readonly #bytes: Uint8Array;
  #at = 0;
  #zeros = 0;
  #byte = 0;
  #bitsLeft = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  flag(): boolean {
    if (this.#bitsLeft === 0) {
      if (this.#zeros >= 2 && this.#bytes[this.#at] === 3) {
        this.#at++;
        this.#zeros = 0;
      }
      const byte = this.#bytes[this.#at++];
      if (byte === undefined) throw malformed();
      this.#zeros = byte === 0 ? this.#zeros + 1 : 0;
      this.#byte = byte;
      this.#bitsLeft = 8;
    }
    return ((this.#byte >> --this.#bitsLeft) & 1) === 1;
  }

  bits(count: number): number {
    let value = 0;
    for (let index = 0; index < count; index++) value = value * 2 + Number(this.flag());
    return value;
  }

  bytes(count: number): Buffer {
    return Buffer.from(Array.from({ length: count }, () => this.bits(8)));
  }

  /** An unsigned Exp-Golomb code. Throws if it is over `max`. */
  golomb(max = 2 ** 32): number {
    let zeros = 0;
    while (!this.flag()) if (++zeros > 32) throw malformed();
    const value = 2 ** zeros - 1 + this.bits(zeros);
    if (value > max) throw malformed();
    return value;
  }

  signedGolomb(): number {
    const code = this.golomb();
    return code % 2 === 1 ? (code + 1) / 2 : -code / 2;
  }
}

const H264_PROFILES_WITH_FORMAT = [44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244];

export function readH264Sps(nal: Uint8Array): Sps {
  const bits = new BitReader(nal.subarray(1));
  const profileAndLevel = bits.bytes(3);
  const id = bits.golomb(31);
  const format = { chromaFormat: 1, lumaBits: 8, chromaBits: 8 };
  if (H264_PROFILES_WITH_FORMAT.includes(profileAndLevel.readUInt8())) {
    format.chromaFormat = readChromaFormat(bits);
    format.lumaBits = 8 + bits.golomb(6);
    format.chromaBits = 8 + bits.golomb(6);
    bits.flag(); // qpprime_y_zero_transform_bypass_flag
    if (bits.flag()) skipScalingLists(bits, format.chromaFormat === 3 ? 12 : 8);
  }
  bits.golomb(12); // log2_max_frame_num_minus4
  skipPictureOrder(bits);
  bits.golomb(); // max_num_ref_frames
  bits.flag(); // gaps_in_frame_num_value_allowed_flag
  const width = 16 * (bits.golomb() + 1);
  const fieldHeight = 16 * (bits.golomb() + 1);
  const fields = bits.flag() ? 1 : 2;
  bits.bits(fields); // mb_adaptive_frame_field_flag if interlaced, and direct_8x8_inference_flag
  const size = readCropped(bits, { width, height: fieldHeight * fields }, format.chromaFormat, fields);
  return { ...size, ...format, id, profileAndLevel, temporalLayers: 1, isTemporalIdNested: false };
}

export function readH265Sps(nal: Uint8Array): Sps {
  const bits = new BitReader(nal.subarray(2));
  bits.bits(4); // sps_video_parameter_set_id
  const subLayers = bits.bits(3);
  if (subLayers > 6) throw malformed();
  const isTemporalIdNested = bits.flag();
  const profileAndLevel = bits.bytes(12);
  // Each sub-layer may have a profile and a level of its own.
  let subLayerBits = subLayers > 0 ? 2 * (8 - subLayers) : 0;
  for (let layer = 0; layer < subLayers; layer++) subLayerBits += (bits.flag() ? 88 : 0) + (bits.flag() ? 8 : 0);
  bits.bits(subLayerBits);
  const id = bits.golomb(15);
  const chromaFormat = readChromaFormat(bits);
  const size = readCropped(bits, { width: bits.golomb(), height: bits.golomb() }, chromaFormat, 1);
  const depths = { lumaBits: 8 + bits.golomb(7), chromaBits: 8 + bits.golomb(7) };
  return { ...size, ...depths, id, profileAndLevel, chromaFormat, temporalLayers: subLayers + 1, isTemporalIdNested };
}

function readChromaFormat(bits: BitReader): number {
  const chromaFormat = bits.golomb(3);
  if (chromaFormat === 3) bits.flag(); // separate_colour_plane_flag
  return chromaFormat;
}

/** Cropping counts in chroma samples. */
function readCropped(bits: BitReader, size: Size, chromaFormat: number, fields: number): Size {
  let { width, height } = size;
  if (bits.flag()) {
    width -= (bits.golomb() + bits.golomb()) * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1);
    height -= (bits.golomb() + bits.golomb()) * (chromaFormat === 1 ? 2 : 1) * fields;
  }
  checkSize({ width, height });
  // A decoder allocates by the size before cropping.
  checkSize(size);
  return { width, height };
}

function skipScalingLists(bits: BitReader, count: number): void {
  for (let list = 0; list < count; list++) {
    if (!bits.flag()) continue;
    for (let index = 0, scale = 8; index < (list < 6 ? 16 : 64) && scale !== 0; index++) {
      scale = (scale + bits.signedGolomb()) & 0xff;
    }
  }
}

function skipPictureOrder(bits: BitReader): void {
  const type = bits.golomb(2);
  if (type === 0) bits.golomb(12);
  if (type !== 1) return;
  bits.flag();
  bits.golomb();
  bits.golomb();
  for (let offsets = bits.golomb(255); offsets > 0; offsets--) bits.golomb();
}
