// Fragmented MP4 (ISO/IEC 14496-12) for a browser's Media Source Extensions. mediabunny ends a fragment only at a key
// frame, which would delay live view by a whole group of pictures.
import { describeConfig, type VideoCodec } from "#lib/media/h26x";
import { Codec, type Frame } from "#proto/frame";

const TICKS_PER_MS = 90;
/** The first frame's time leaves room for frames that are decoded after it and shown before it. */
const START_MS = 2000;
const TRACK = 1;
const SAMPLE_FLAGS = { key: 0x0200_0000, other: 0x0101_0000 };
const BASE_IS_MOOF = 0x02_0000;
/** Version 1, with a data offset, and each sample's duration, size, flags and signed composition offset. */
const TRUN_FIELDS = 0x0100_0f01;

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32BE(value >>> 0, 4 * index);
  return bytes;
}

function box(type: string, ...parts: Uint8Array[]): Buffer {
  const size = parts.reduce((sum, part) => sum + part.length, 8);
  return Buffer.concat([words(size), Buffer.from(type), ...parts]);
}

const IDENTITY = words(0x1_0000, 0, 0, 0, 0x1_0000, 0, 0, 0, 0x4000_0000);

/** Packs one unbroken run of a stream, with one set of parameters. */
export class FragmentWriter {
  /** The MIME type, with its codec. */
  readonly type: string;
  /** The initialisation segment, which must come before any fragment. */
  readonly header: Buffer;
  readonly #originMs: number;
  readonly #intervalTicks: number;
  #decodeTicks = START_MS * TICKS_PER_MS;
  #fragments = 0;

  /** Throws if the key frame's parameter sets are malformed. */
  constructor(codec: VideoCodec, { config, ptsMs }: { config: Uint8Array; ptsMs: number }, frameIntervalMs: number) {
    const { width, height, codecString } = describeConfig(codec, config);
    this.type = `video/mp4; codecs="${codecString}"`;
    this.#originMs = ptsMs - START_MS;
    this.#intervalTicks = Math.min(Math.max(frameIntervalMs || 0, 5), 1000) * TICKS_PER_MS;
    const [entryType, configType] = codec === Codec.H264 ? ["avc1", "avcC"] : ["hvc1", "hvcC"];
    const visual = [
      words(0, 1, 0, 0, 0, 0, (width << 16) | height, 0x48_0000, 0x48_0000, 0, 0x1_0000),
      Buffer.alloc(30),
      words(0x18_ffff),
    ];
    const tables = [
      box("stsd", words(0, 1), box(entryType, ...visual, box(configType, config))),
      ...["stts", "stsc", "stco"].map((name) => box(name, words(0, 0))),
      box("stsz", words(0, 0, 0)),
    ];
    const source = box("dinf", box("dref", words(0, 1), box("url ", words(1))));
    const media = box(
      "mdia",
      box("mdhd", words(0, 0, 0, 1000 * TICKS_PER_MS, 0, 0x55c4_0000)),
      box("hdlr", words(0, 0), Buffer.from("vide"), Buffer.alloc(13)),
      box("minf", box("vmhd", words(1, 0, 0)), source, box("stbl", ...tables)),
    );
    const movie = box(
      "moov",
      box("mvhd", words(0, 0, 0, 1000, 0, 0x1_0000, 0x100_0000, 0, 0), IDENTITY, Buffer.alloc(24), words(TRACK + 1)),
      box(
        "trak",
        box("tkhd", words(3, 0, 0, TRACK, 0, 0, 0, 0, 0, 0), IDENTITY, words(width << 16, height << 16)),
        media,
      ),
      box("mvex", box("trex", words(0, TRACK, 1, 0, 0, 0))),
    );
    this.header = Buffer.concat([box("ftyp", Buffer.from("iso5"), words(0), Buffer.from("iso5iso6")), movie]);
  }

  /** When the video shows the frame. */
  videoMsOf({ sample }: Frame): number {
    return (sample?.ptsMs ?? 0) - this.#originMs;
  }

  fragment(frames: Frame[]): Buffer {
    const startTicks = this.#decodeTicks;
    const samples = frames.map((frame) => {
      const offsetTicks = Math.round(this.videoMsOf(frame) * TICKS_PER_MS) - this.#decodeTicks;
      // RTP has no decoding times. These advance steadily, and are steered toward the presentation times.
      const duration = Math.round(this.#intervalTicks + Math.max(offsetTicks / 50, -this.#intervalTicks / 2));
      this.#decodeTicks += duration;
      return words(duration, frame.data.length, SAMPLE_FLAGS[frame.sample?.isKeyFrame ? "key" : "other"], offsetTicks);
    });
    this.#fragments++;
    const moofWith = (dataOffset: number): Buffer =>
      box(
        "moof",
        box("mfhd", words(0, this.#fragments)),
        box(
          "traf",
          box("tfhd", words(BASE_IS_MOOF, TRACK)),
          box("tfdt", words(0x0100_0000, Math.floor(startTicks / 2 ** 32), startTicks % 2 ** 32)),
          box("trun", words(TRUN_FIELDS, frames.length, dataOffset), ...samples),
        ),
      );
    return Buffer.concat([moofWith(moofWith(0).length + 8), box("mdat", ...frames.map(({ data }) => data))]);
  }
}
