import type { VideoEntry } from "#lib/evidence/journal";
import type { Sample } from "#lib/evidence/video";
import type { VideoCodec } from "#lib/media/h26x";
import { Codec, Frame } from "#proto/frame";

export const codecOf = ({ codec }: NonNullable<VideoEntry["config"]>): VideoCodec =>
  codec === "h264" ? Codec.H264 : Codec.H265;

/** A stored sample as the gateway published it. `key` is the first chunk of its group. */
export function frameOf({ offsetMs, capturedAtMs, isKeyFrame }: Sample, data: Buffer, key: VideoEntry): Frame {
  const { config, adjustments } = key;
  return Frame.create({
    ...{ capturedAtMs, data, adjustments, monotonicMs: offsetMs },
    ...(config && { codec: codecOf(config), width: config.width, height: config.height }),
    sample: { ptsMs: offsetMs, isKeyFrame, config: Buffer.from((isKeyFrame && config?.record) || "", "base64") },
  });
}
