import { createSocket } from "node:dgram";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { runFfmpeg } from "#lib/media/video/ffmpeg";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { Scene } from "#simulator/scene";
import { tint } from "#simulator/tint";

export const PAYLOAD_TYPE = 96;

export type EncoderOptions = { scene: Scene; fps: number; isColour?: boolean };

/** Films the scene in H.264, with a key frame every second, and hands over its RTP packets until aborted. */
export async function encodeScene(
  options: EncoderOptions,
  onPacket: (packet: Buffer) => void,
  signal: AbortSignal,
): Promise<void> {
  const { scene, fps, isColour } = options;
  const startedAtMs = monotonicMs();
  async function* pictures(): AsyncGenerator<Uint8Array> {
    for (let index = 0; !signal.aborted; index++) {
      await pause(Math.max(0, startedAtMs + (index * 1000) / fps - monotonicMs()), signal);
      const picture = scene.render(monotonicMs() - startedAtMs);
      yield (isColour ? tint(picture) : picture).pixels;
    }
  }

  const socket = createSocket({ type: "udp4", recvBufferSize: 2 ** 22 }, onPacket).bind(0, "127.0.0.1");
  await once(socket, "listening");
  const { width, height } = scene.render(0);
  const args = [
    ...["-f", "rawvideo", "-pix_fmt", isColour ? "rgb24" : "gray", "-s", `${width}x${height}`, "-r", String(fps)],
    ...["-probesize", "32", "-i", "pipe:0", "-pix_fmt", "yuv420p", "-c:v", "libx264", "-preset", "ultrafast"],
    ...["-tune", "zerolatency", "-g", String(Math.ceil(fps)), "-f", "rtp", "-payload_type", String(PAYLOAD_TYPE)],
    ...["-rtpflags", "skip_rtcp", `rtp://127.0.0.1:${socket.address().port}?localaddr=127.0.0.1`],
  ];
  try {
    await buffer(runFfmpeg(args, { input: pictures(), signal }));
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    socket.close();
  }
}
