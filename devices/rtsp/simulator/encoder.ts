// Where a simulated camera's video comes from: a scene that ffmpeg encodes as time goes by, or a clip in a loop.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import type { VideoCodec } from "#lib/media/h26x";
import type { Size } from "#lib/media/picture";
import { runFfmpeg } from "#lib/media/video/ffmpeg";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { Codec } from "#proto/frame";
import { type AccessUnit, type EncodedClip, type Encoding, encoderArgs } from "#simulator/encoded-video";
import type { Scene } from "#simulator/scene";
import { tint } from "#simulator/tint";
import { Depacketizer } from "../rtp/depacketizer.ts";
import { parseRtp, ReorderBuffer } from "../rtp/packet.ts";

export type VideoSource = {
  codec: VideoCodec;
  /** Those that its frames do not carry. */
  parameterSets: Buffer[];
  /** Hands over frames in real time, until aborted. */
  run(onFrame: (frame: AccessUnit) => void, signal: AbortSignal): Promise<void>;
};

export type FilmingOptions = Encoding & { scene: Scene; fps: number; isColour?: boolean };

/** Films a scene once for each size. Undefined is the scene's own. One ffmpeg each; they share the rendering. */
export function filmScene(options: FilmingOptions, sizes: (Size | undefined)[]): VideoSource[] {
  const { scene, fps, isColour } = options;
  const { width, height } = scene.render(0);
  const startedAtMs = monotonicMs();
  let rendered: { index: number; pixels: Uint8Array } | undefined;
  async function* pictures(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    for (let index = 0; !signal.aborted; index++) {
      await pause(Math.max(0, startedAtMs + (index * 1000) / fps - monotonicMs()), signal);
      if (!rendered || rendered.index < index) {
        const picture = scene.render(monotonicMs() - startedAtMs);
        rendered = { index, pixels: (isColour ? tint(picture) : picture).pixels };
      }
      yield rendered.pixels;
    }
  }

  const codec = options.codec === "h265" ? Codec.H265 : Codec.H264;
  const input = [
    "-f",
    "rawvideo",
    "-pix_fmt",
    isColour ? "rgb24" : "gray",
    "-s",
    `${width}x${height}`,
    "-r",
    String(fps),
  ];
  return sizes.map((size) => ({
    codec,
    parameterSets: [],
    async run(onFrame, signal) {
      // RTP is the simplest output of ffmpeg that has timestamps and holds no frame back.
      const socket = createSocket({ type: "udp4", recvBufferSize: 2 ** 22 }, readFrames(codec, onFrame));
      await once(socket.bind(0, "127.0.0.1"), "listening");
      const kbps =
        options.kbps && size ? Math.ceil((options.kbps * size.width * size.height) / (width * height)) : options.kbps;
      const args = [
        ...[...input, "-probesize", "32", "-i", "pipe:0", ...(size ? ["-s", `${size.width}x${size.height}`] : [])],
        ...[...encoderArgs({ ...options, kbps }, fps), "-f", "rtp", "-rtpflags", "skip_rtcp"],
        `rtp://127.0.0.1:${socket.address().port}?localaddr=127.0.0.1&pkt_size=16384`,
      ];
      try {
        await buffer(runFfmpeg(args, { input: pictures(signal), signal }));
      } catch (error) {
        if (!signal.aborted) throw error;
      } finally {
        socket.close();
      }
    },
  }));
}

function readFrames(codec: VideoCodec, onFrame: (frame: AccessUnit) => void): (datagram: Buffer) => void {
  let last: { timestamp: number; ptsMs: number } | undefined;
  const onAccessUnit = (nals: Buffer[], timestamp: number): void => {
    last = { timestamp, ptsMs: last ? last.ptsMs + ((timestamp - last.timestamp) | 0) / 90 : 0 };
    onFrame({ nals, ptsMs: last.ptsMs });
  };
  const packets = new ReorderBuffer(new Depacketizer(codec, { onAccessUnit, onLoss: () => undefined }));
  return (datagram) => {
    const packet = parseRtp(datagram);
    if (packet) packets.push(packet, monotonicMs());
  };
}

/** It needs no ffmpeg, and so next to no CPU. */
export function loopClip({ codec, parameterSets, frames, durationMs }: EncodedClip): VideoSource {
  return {
    codec,
    parameterSets,
    async run(onFrame, signal) {
      const startedAtMs = monotonicMs();
      for (let loopMs = 0; !signal.aborted; loopMs += durationMs) {
        for (const { nals, ptsMs } of frames) {
          // No frame leaves before it is captured, so B-frames wait for the later frame that they depend on.
          const waitMs = startedAtMs + loopMs + ptsMs - monotonicMs();
          if (waitMs > 0) await pause(waitMs, signal);
          if (signal.aborted) return;
          onFrame({ nals, ptsMs: loopMs + ptsMs });
        }
      }
    },
  };
}
