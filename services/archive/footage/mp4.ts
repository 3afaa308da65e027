// Remuxing: H.264 and H.265 samples go into an MP4 file byte for byte, each at its true time.
import {
  EncodedPacket,
  EncodedVideoPacketSource,
  FilePathTarget,
  Mp4OutputFormat,
  Output,
  type Rotation,
} from "mediabunny";
import type { VideoEntry } from "#lib/evidence/journal";
import { inPresentationOrder, type Sample } from "#lib/evidence/video";
import { describeConfig } from "#lib/media/h26x";
import { UserError } from "#lib/platform/errors";
import { pictureReader } from "./read.ts";
import { codecOf } from "./video-frames.ts";

const MAX_LAST_FRAME_MS = 1000;

type Mp4Options = {
  path: string;
  /** The recording's time at which the file begins. It defaults to the first frame's. */
  originMs?: number;
  rotation?: Rotation;
  signal?: AbortSignal;
};

/** The samples whose chunks are undamaged, with their bytes. A damaged chunk costs the rest of its group. */
export async function* readSamples(folder: string, samples: Sample[]): AsyncGenerator<[Sample, Buffer]> {
  const read = pictureReader(folder);
  let loaded: { chunk: VideoEntry; bytes: Buffer | undefined } | undefined;
  for (const sample of samples) {
    const { chunk, fromByte, bytes, isKeyFrame } = sample;
    if (loaded && !loaded.bytes && !isKeyFrame) continue;
    if (loaded?.chunk !== chunk) loaded = { chunk, bytes: await read(chunk) };
    if (loaded.bytes) yield [sample, loaded.bytes.subarray(fromByte, fromByte + bytes)];
  }
}

/** `samples` are of one stream, in decoding order from a key frame. The same samples always give the same bytes. */
export async function writeMp4(folder: string, samples: Sample[], options: Mp4Options): Promise<void> {
  const shown = inPresentationOrder(samples);
  const [first, last, config] = [shown[0], shown.at(-1), samples[0]?.chunk.config];
  if (!first || !last || !config) throw new UserError("No picture of this recording has arrived yet.", "not-found");
  const { path, originMs = first.offsetMs, rotation, signal } = options;
  const description = Buffer.from(config.record, "base64");
  const { width, height, codecString } = describeConfig(codecOf(config), description);
  const decoderConfig = { codec: codecString, codedWidth: width, codedHeight: height, description };
  const lastFrameMs = Math.min((last.offsetMs - first.offsetMs) / (shown.length - 1) || Infinity, MAX_LAST_FRAME_MS);
  const endsMs = new Map(shown.map((sample, at) => [sample, shown[at + 1]?.offsetMs ?? sample.offsetMs + lastFrameMs]));

  const source = new EncodedVideoPacketSource(config.codec === "h264" ? "avc" : "hevc");
  const format = new Mp4OutputFormat({ fastStart: "reserve" });
  const output = new Output({ format, target: new FilePathTarget(path) });
  output.addVideoTrack(source, { maximumPacketCount: samples.length, rotation });
  output.setMetadataTags({ creationTime: new Date(first.capturedAtMs) });
  try {
    await output.start();
    let count = 0;
    for await (const [sample, data] of readSamples(folder, samples)) {
      signal?.throwIfAborted();
      const { isKeyFrame, offsetMs } = sample;
      const [seconds, lasts] = [(offsetMs - originMs) / 1000, ((endsMs.get(sample) ?? offsetMs) - offsetMs) / 1000];
      await source.add(new EncodedPacket(data, isKeyFrame ? "key" : "delta", seconds, lasts), { decoderConfig });
      count++;
    }
    if (count === 0) throw new UserError("every frame is damaged");
    await output.finalize();
  } catch (error) {
    await output.cancel().catch(() => undefined);
    throw error;
  }
}
