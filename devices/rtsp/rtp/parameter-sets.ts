import {
  buildConfig,
  describeConfig,
  isParameterSet,
  isSps,
  nalType,
  parameterSetTypes,
  readSps,
  type VideoCodec,
} from "#lib/media/h26x";
import { BitReader } from "#lib/media/h26x-sps";
import type { Size } from "#lib/media/picture";
import { messageOf } from "#lib/platform/errors";
import { Codec } from "#proto/frame";

const MAX_SETS_OF_A_TYPE = 31;
const MAX_SET_BYTES = 4096;

export type VideoFormat = Size & { config: Buffer };

/** The parameter sets in force. Those in the stream replace those of the description, which are often out of date. */
export class ParameterSets {
  /** Why the last one was refused. */
  refusal: string | undefined;
  readonly #codec: VideoCodec;
  /** Newest first, so that the newest SPS describes the record. */
  #sets: { type: number; id: number; nal: Buffer; isFromSdp: boolean }[] = [];
  #format: VideoFormat | undefined;

  constructor(codec: VideoCodec, fromSdp: Buffer[]) {
    this.#codec = codec;
    this.update(fromSdp, true);
  }

  /** Undefined while a set is missing. It is the same object until one changes. */
  get format(): VideoFormat | undefined {
    if (this.#format) return this.#format;
    if (!parameterSetTypes(this.#codec).every((wanted) => this.#sets.some(({ type }) => type === wanted)))
      return undefined;
    const config = buildConfig(
      this.#codec,
      this.#sets.map(({ nal }) => nal),
    );
    const { width, height } = describeConfig(this.#codec, config);
    this.#format = { width, height, config };
    return this.#format;
  }

  update(nals: Buffer[], isFromSdp = false): void {
    for (const nal of nals) {
      if (!isParameterSet(this.#codec, nal)) continue;
      const type = nalType(this.#codec, nal);
      const known = this.#sets.find((set) => set.nal.equals(nal));
      if (known) {
        known.isFromSdp = isFromSdp;
        continue;
      }
      const others = this.#sets.filter((set) => set.type !== type);
      try {
        const id = this.#idOf(nal);
        const kept = this.#sets.filter((set) => set.type === type && set.id !== id && (isFromSdp || !set.isFromSdp));
        this.#sets = [{ type, id, nal, isFromSdp }, ...kept.slice(0, MAX_SETS_OF_A_TYPE - 1), ...others];
      } catch (error) {
        // The pictures that follow depend on the refused set, so an older one would describe them wrongly.
        this.#sets = others;
        this.refusal = messageOf(error);
      }
      this.#format = undefined;
    }
  }

  #idOf(nal: Buffer): number {
    if (nal.length > MAX_SET_BYTES) throw new Error(`A parameter set is over ${MAX_SET_BYTES} bytes.`);
    if (isSps(this.#codec, nal)) return readSps(this.#codec, nal).id;
    if (this.#codec === Codec.H264) return new BitReader(nal.subarray(1)).golomb(255);
    const bits = new BitReader(nal.subarray(2));
    return nalType(this.#codec, nal) === parameterSetTypes(this.#codec)[0] ? bits.bits(4) : bits.golomb(63);
  }
}
