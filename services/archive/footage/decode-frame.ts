import { buffer } from "node:stream/consumers";
import { frameToAnnexB, isVideoCodec } from "#lib/media/h26x";
import { runFfmpeg } from "#lib/media/video/ffmpeg";
import { UserError } from "#lib/platform/errors";
import { Codec, type Frame } from "#proto/frame";

/** Decodes the last of one stream's frames to a JPEG. They are in decoding order, from a key frame. */
export async function decodeLastFrame(frames: Frame[], signal: AbortSignal): Promise<Frame> {
  const [key, wanted] = [frames[0], frames.at(-1)];
  if (!key || !wanted || !isVideoCodec(key.codec)) throw new UserError("There is no key frame to decode from.");
  const { codec } = key;
  // Frames that are shown before the key frame need the group before it.
  const usable = frames.filter(({ monotonicMs }) => monotonicMs >= key.monotonicMs);
  const index = usable.filter(({ monotonicMs }) => monotonicMs < wanted.monotonicMs).length;
  async function* input(): AsyncGenerator<Buffer> {
    for (const { data, sample } of usable) yield frameToAnnexB(codec, data, sample?.config);
  }
  const options = [
    ...["-threads", "1", "-probesize", "32", "-f", codec === Codec.H264 ? "h264" : "hevc", "-i", "-"],
    ...["-vf", `select=eq(n\\,${index})`, "-frames:v", "1", "-pix_fmt", "yuvj420p", "-q:v", "2", "-f", "mjpeg", "-"],
  ];
  const data = await buffer(runFfmpeg(options, { input: input(), signal }));
  if (data.length === 0) throw new UserError("The frame does not decode.");
  return { ...wanted, codec: Codec.JPEG, data, sample: undefined };
}
