import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { buildConfig, describeConfig, isKeyFrame, joinLengthPrefixed } from "#lib/media/h26x";
import type { Size } from "#lib/media/picture";
import { runFfmpeg } from "#lib/media/video/ffmpeg";
import { monotonicMs } from "#lib/platform/time";
import { Frame } from "#proto/frame";
import { type EncodedClip, type Encoding, encoderArgs, readEncodedClip } from "#simulator/encoded-video";
import { createRoom } from "#simulator/room";
import type { Scene } from "#simulator/scene";
import { tint } from "#simulator/tint";

export type ClipOptions = Encoding & {
  /** What to film: an empty room unless this or `file` is given. */
  scene?: Scene;
  /** Any video file. It is encoded again. */
  file?: string;
  /** The scene's or file's own unless given. */
  size?: Size;
  /** 10 unless given. */
  fps?: number;
  /** 2 unless given. */
  seconds?: number;
  isColour?: boolean;
};

export type FrameOptions = {
  isSubstream?: boolean;
  /** The times of the first picture: now, unless given. */
  capturedAtMs?: number;
  monotonicMs?: number;
};

/** Writes an MP4 file, such as a simulated camera can send in a loop. */
export async function writeClip(path: string, options: ClipOptions = {}): Promise<void> {
  const { file, size, fps = 10, seconds = 2, isColour } = options;
  const output = [
    ...["-an", "-t", String(seconds), "-r", String(fps), ...(size ? ["-s", `${size.width}x${size.height}`] : [])],
    ...[...encoderArgs(options, fps), ...(options.codec === "h265" ? ["-tag:v", "hvc1"] : []), "-y", path],
  ];
  if (file) return void (await buffer(runFfmpeg(["-i", file, ...output])));

  const scene = options.scene ?? createRoom({ ...size, visits: [] });
  async function* pictures(): AsyncGenerator<Uint8Array> {
    for (let index = 0; index < seconds * fps; index++) {
      const picture = scene.render((index * 1000) / fps);
      yield (isColour ? tint(picture) : picture).pixels;
    }
  }
  const { width, height } = scene.render(0);
  const input = ["-f", "rawvideo", "-pix_fmt", isColour ? "rgb24" : "gray", "-s", `${width}x${height}`];
  await buffer(runFfmpeg([...input, "-r", String(fps), "-i", "pipe:0", ...output], { input: pictures() }));
}

export async function encodeClip(options: ClipOptions = {}): Promise<EncodedClip> {
  const folder = await mkdtemp(join(tmpdir(), "vigia-clip-"));
  try {
    await writeClip(join(folder, "clip.mp4"), options);
    return await readEncodedClip(join(folder, "clip.mp4"));
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** A clip as the gateway would publish it: in decoding order, with times that follow the presentation order. */
export function framesOf({ codec, parameterSets, frames }: EncodedClip, options: FrameOptions = {}): Frame[] {
  const { isSubstream = false, capturedAtMs = Date.now(), monotonicMs: startMs = monotonicMs() } = options;
  const config = buildConfig(codec, parameterSets);
  const { width, height } = describeConfig(codec, config);
  return frames.map(({ nals, ptsMs }, index) => {
    const isKey = isKeyFrame(codec, nals);
    return Frame.fromPartial({
      sequence: index + 1,
      capturedAtMs: capturedAtMs + ptsMs,
      monotonicMs: startMs + ptsMs,
      codec,
      width,
      height,
      data: joinLengthPrefixed(nals),
      sample: {
        ptsMs,
        isKeyFrame: isKey,
        config: isKey ? config : undefined,
        isDiscontinuity: index === 0,
        isSubstream,
      },
    });
  });
}

/** Encodes a scene or a file into H.264 or H.265 frames. */
export async function encodeFrames(options: ClipOptions & FrameOptions = {}): Promise<Frame[]> {
  return framesOf(await encodeClip(options), options);
}
