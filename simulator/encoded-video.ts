// H.264 and H.265 for simulated cameras: how they encode, and clips that are encoded already.
import { parameterSetsOf, splitAnnexB, splitLengthPrefixed, type VideoCodec } from "#lib/media/h26x";
import { messageOf, UserError } from "#lib/platform/errors";
import { Codec } from "#proto/frame";

export type Encoding = {
  /** H.264 unless given. */
  codec?: "h264" | "h265";
  /** How many B-frames come between two other frames. None unless given. */
  bFrames?: number;
  /** 1 unless given. */
  keyFrameSeconds?: number;
  /** A constant quality unless given. */
  kbps?: number;
};

/** One frame. `ptsMs` counts from the first picture shown. */
export type AccessUnit = { nals: Buffer[]; ptsMs: number };

/** `frames` are in decoding order, and need not hold the parameter sets. */
export type EncodedClip = { codec: VideoCodec; parameterSets: Buffer[]; frames: AccessUnit[]; durationMs: number };

const MAX_CLIP_BYTES = 512 * 2 ** 20;

/** ffmpeg's output options for video as a camera makes it: closed groups of pictures of one length, and no lookahead. */
export function encoderArgs(
  { codec = "h264", bFrames = 0, keyFrameSeconds = 1, kbps }: Encoding,
  fps: number,
): string[] {
  const keyint = Math.max(1, Math.round(keyFrameSeconds * fps));
  const params = `keyint=${keyint}:min-keyint=${keyint}:scenecut=0:bframes=${bFrames}:b-adapt=0:open-gop=0`;
  const lookahead = `rc-lookahead=${bFrames > 0 ? bFrames + 1 : 0}`;
  return [
    ...["-pix_fmt", "yuv420p", "-c:v", codec === "h264" ? "libx264" : "libx265"],
    ...["-preset", "ultrafast", "-tune", "zerolatency", "-threads", "1"],
    ...(kbps ? ["-b:v", `${kbps}k`, "-maxrate", `${kbps}k`, "-bufsize", `${kbps}k`] : []),
    ...(codec === "h264"
      ? ["-x264-params", `${params}:${lookahead}`]
      : ["-x265-params", `${params}:${lookahead}:pools=1:info=0:log-level=error`]),
  ];
}

/** Reads the video of a file such as MP4 or Matroska into memory, without decoding it. */
export async function readEncodedClip(path: string): Promise<EncodedClip> {
  // It is large, and most simulators do without it.
  const { ALL_FORMATS, EncodedPacketSink, FilePathSource, Input } = await import("mediabunny");
  const input = new Input({ source: new FilePathSource(path), formats: ALL_FORMATS });
  try {
    const track = await input.getPrimaryVideoTrack();
    if (track?.codec !== "avc" && track?.codec !== "hevc") throw new Error("it has no H.264 or H.265 video");
    const codec = track.codec === "avc" ? Codec.H264 : Codec.H265;
    // MPEG-TS has no record of parameter sets, and is in Annex B.
    const config = (await track.getDecoderConfig())?.description as Uint8Array | undefined;
    const frames: AccessUnit[] = [];
    let [bytes, firstMs, endMs] = [0, Infinity, 0];
    for await (const { data, timestamp, duration } of new EncodedPacketSink(track).packets()) {
      bytes += data.length;
      if (bytes > MAX_CLIP_BYTES) throw new Error(`it is over ${MAX_CLIP_BYTES / 2 ** 20} MB`);
      frames.push({ nals: config ? splitLengthPrefixed(data) : splitAnnexB(data), ptsMs: timestamp * 1000 });
      firstMs = Math.min(firstMs, timestamp * 1000);
      endMs = Math.max(endMs, (timestamp + duration) * 1000);
    }
    if (!(endMs > firstMs)) throw new Error("its video is empty");
    for (const frame of frames) frame.ptsMs -= firstMs;
    return { codec, parameterSets: config ? parameterSetsOf(codec, config) : [], frames, durationMs: endMs - firstMs };
  } catch (error) {
    throw new UserError(`Cannot send ${path} as it is: ${messageOf(error)}. Give a short MP4 file of H.264 or H.265.`);
  } finally {
    input.dispose();
  }
}
