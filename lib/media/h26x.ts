// The containers around H.264 and H.265 video: NAL units, Annex B, and the avcC and hvcC records of ISO/IEC 14496-15.
import { Codec } from "#proto/frame";
import { UserError } from "../platform/errors.ts";
import { BitReader, readH264Sps, readH265Sps, type Sps } from "./h26x-sps.ts";
import { asBuffer, type Size } from "./picture.ts";

export type VideoCodec = Codec.H264 | Codec.H265;

export const isVideoCodec = (codec: Codec): codec is VideoCodec => codec === Codec.H264 || codec === Codec.H265;

export const codecName = (codec: VideoCodec): string => (codec === Codec.H264 ? "H.264" : "H.265");

/** A picture of 4096 lines in one slice for each row of blocks has 256. */
export const MAX_NAL_UNITS = 1024;

const H264 = { slice: 1, idr: 5, sei: 6, sps: 7, pps: 8 };
const H265 = { firstIrap: 16, lastIrap: 21, vps: 32, sps: 33, pps: 34 };
const RECOVERY_POINT_SEI = 6;
const START_CODE = Buffer.of(0, 0, 1);
const LONG_START_CODE = Buffer.of(0, 0, 0, 1);
const HVCC_HEADER_BYTES = 22;

const malformed = (what: string): UserError => new UserError(`The video is malformed: ${what}.`);

export function nalType(codec: VideoCodec, nal: Uint8Array): number {
  const first = nal[0] ?? 0;
  return codec === Codec.H264 ? first & 0x1f : (first >> 1) & 0x3f;
}

export function isSlice(codec: VideoCodec, nal: Uint8Array): boolean {
  const type = nalType(codec, nal);
  return codec === Codec.H264 ? type >= H264.slice && type <= H264.idr : type <= H265.lastIrap;
}

/** The types of the parameter sets that a decoder needs, in the order in which it needs them. */
export const parameterSetTypes = (codec: VideoCodec): number[] =>
  codec === Codec.H264 ? [H264.sps, H264.pps] : [H265.vps, H265.sps, H265.pps];

export function isParameterSet(codec: VideoCodec, nal: Uint8Array): boolean {
  const type = nalType(codec, nal);
  return codec === Codec.H264 ? type === H264.sps || type === H264.pps : type >= H265.vps && type <= H265.pps;
}

export const isSps = (codec: VideoCodec, nal: Uint8Array): boolean =>
  nalType(codec, nal) === (codec === Codec.H264 ? H264.sps : H265.sps);

/** Whether decoding can begin with this access unit. */
export function isKeyFrame(codec: VideoCodec, nals: Uint8Array[]): boolean {
  const types = nals.map((nal) => nalType(codec, nal));
  if (codec === Codec.H265) return types.some((type) => type >= H265.firstIrap && type <= H265.lastIrap);
  if (types.includes(H264.idr)) return true;
  // Some cameras send one IDR picture and then only recovery points, or intra pictures behind their parameter sets.
  if (nals.some((nal, index) => types[index] === H264.sei && nal[1] === RECOVERY_POINT_SEI)) return true;
  return types.includes(H264.sps) && nals.every((nal) => !isSlice(codec, nal) || isIntraSlice(nal));
}

function isIntraSlice(nal: Uint8Array): boolean {
  try {
    const bits = new BitReader(nal.subarray(1, 16));
    bits.golomb();
    return bits.golomb() % 5 === 2;
  } catch {
    return false;
  }
}

/** The NAL units between start codes, as views of `bytes`. What comes before the first start code is one too. */
export function splitAnnexB(bytes: Uint8Array): Buffer[] {
  const buffer = asBuffer(bytes);
  const nals: Buffer[] = [];
  for (let start = 0; start < buffer.length; ) {
    const found = buffer.indexOf(START_CODE, start);
    const next = found < 0 ? buffer.length : found;
    let end = next;
    while (end > start && buffer[end - 1] === 0) end--;
    if (end > start) nals.push(buffer.subarray(start, end));
    start = next + START_CODE.length;
  }
  return nals;
}

export const joinAnnexB = (nals: Uint8Array[]): Buffer => Buffer.concat(nals.flatMap((nal) => [LONG_START_CODE, nal]));

/** The NAL units of a frame's `data`, as views of it. Throws if a length is wrong. */
export function splitLengthPrefixed(data: Uint8Array): Buffer[] {
  const buffer = asBuffer(data);
  const nals: Buffer[] = [];
  for (let at = 0; at < buffer.length; ) {
    const end = at + 4 + (at + 4 <= buffer.length ? buffer.readUInt32BE(at) : 0);
    if (end > buffer.length) throw malformed("a NAL unit is longer than its frame");
    if (nals.length >= MAX_NAL_UNITS) throw malformed(`a frame has over ${MAX_NAL_UNITS} NAL units`);
    nals.push(buffer.subarray(at + 4, end));
    at = end;
  }
  return nals;
}

export function joinLengthPrefixed(nals: Uint8Array[]): Buffer {
  const data = Buffer.allocUnsafe(nals.reduce((sum, nal) => sum + 4 + nal.length, 0));
  let at = 0;
  for (const nal of nals) {
    data.set(nal, data.writeUInt32BE(nal.length, at));
    at += 4 + nal.length;
  }
  return data;
}

/** A frame as a decoder reads it from a pipe. Give a key frame's `config`, since its data may lack parameter sets. */
export function frameToAnnexB(codec: VideoCodec, data: Uint8Array, config?: Uint8Array): Buffer {
  return joinAnnexB([...(config?.length ? parameterSetsOf(codec, config) : []), ...splitLengthPrefixed(data)]);
}

/** Throws if it is malformed, or its picture is too large. */
export const readSps = (codec: VideoCodec, nal: Uint8Array): Sps =>
  codec === Codec.H264 ? readH264Sps(nal) : readH265Sps(nal);

const uint16 = (value: number): Buffer => Buffer.of(value >> 8, value & 0xff);
const withLengths = (nals: Uint8Array[]): Uint8Array[] => nals.flatMap((nal) => [uint16(nal.length), nal]);

/** An avcC or hvcC record of the parameter sets among `nals`. The first SPS describes it. Throws if one is missing. */
export function buildConfig(codec: VideoCodec, nals: Uint8Array[]): Buffer {
  const groups = parameterSetTypes(codec).map((type) => ({
    type,
    sets: nals.filter((nal) => nalType(codec, nal) === type),
  }));
  const first = nals.find((nal) => isSps(codec, nal));
  if (!first || groups.some(({ sets }) => sets.length === 0)) throw malformed("a parameter set is missing");
  if (groups.some(({ sets }) => sets.length > 31 || sets.some((nal) => nal.length > 0xffff))) {
    throw malformed("its parameter sets are too many or too long");
  }
  const { profileAndLevel, chromaFormat, lumaBits, chromaBits, temporalLayers, isTemporalIdNested } = readSps(
    codec,
    first,
  );
  const format = [0xfc | chromaFormat, 0xf8 | (lumaBits - 8), 0xf8 | (chromaBits - 8)];
  if (codec === Codec.H264) {
    const hasFormat = ![66, 77, 88].includes(profileAndLevel[0] ?? 0);
    return Buffer.concat([
      Buffer.of(1, ...profileAndLevel, 0xff),
      ...groups.flatMap(({ type, sets }) => [
        Buffer.of((type === H264.sps ? 0xe0 : 0) | sets.length),
        ...withLengths(sets),
      ]),
      Buffer.from(hasFormat ? [...format, 0] : []),
    ]);
  }
  const layersAndLengthSize = (temporalLayers << 3) | (isTemporalIdNested ? 4 : 0) | 3;
  return Buffer.concat([
    Buffer.of(1, ...profileAndLevel, 0xf0, 0, 0xfc, ...format, 0, 0, layersAndLengthSize, groups.length),
    ...groups.flatMap(({ type, sets }) => [Buffer.of(0x80 | type), uint16(sets.length), ...withLengths(sets)]),
  ]);
}

/** The NAL units in an avcC or hvcC record, as views of it. Throws if it is malformed. */
export function parameterSetsOf(codec: VideoCodec, config: Uint8Array): Buffer[] {
  const record = asBuffer(config);
  const nals: Buffer[] = [];
  let at = codec === Codec.H264 ? 5 : HVCC_HEADER_BYTES;
  const take = (length: number): Buffer => {
    if (at + length > record.length) throw malformed("its parameter sets are cut short");
    at += length;
    return record.subarray(at - length, at);
  };
  const takeSets = (count: number): void => {
    if (nals.length + count > MAX_NAL_UNITS) throw malformed("it has too many parameter sets");
    for (let index = 0; index < count; index++) nals.push(take(take(2).readUInt16BE()));
  };
  if (codec === Codec.H264) {
    takeSets(take(1).readUInt8() & 0x1f);
    takeSets(take(1).readUInt8());
  } else {
    for (let arrays = take(1).readUInt8(); arrays > 0; arrays--) takeSets(take(3).readUInt16BE(1));
  }
  return nals;
}

/** The picture's size, and the codec string of RFC 6381 that browsers ask for, such as "avc1.640028". */
export function describeConfig(codec: VideoCodec, config: Uint8Array): Size & { codecString: string } {
  const nal = parameterSetsOf(codec, config).find((set) => isSps(codec, set));
  if (!nal) throw malformed("a parameter set is missing");
  const { width, height, profileAndLevel } = readSps(codec, nal);
  const codecString = codec === Codec.H264 ? `avc1.${profileAndLevel.toString("hex")}` : hvc1String(profileAndLevel);
  return { width, height, codecString };
}

function hvc1String(profileAndLevel: Buffer): string {
  const first = profileAndLevel.readUInt8(0);
  const compatibility = [...profileAndLevel.readUInt32BE(1).toString(2).padStart(32, "0")].reverse().join("");
  const constraints = [...profileAndLevel.subarray(5, 11)];
  while (constraints.at(-1) === 0) constraints.pop();
  return [
    "hvc1",
    `${["", "A", "B", "C"][first >> 6]}${first & 0x1f}`,
    Number.parseInt(compatibility, 2).toString(16).toUpperCase(),
    `${first & 0x20 ? "H" : "L"}${profileAndLevel.readUInt8(11)}`,
    ...constraints.map((byte) => byte.toString(16).toUpperCase()),
  ].join(".");
}
