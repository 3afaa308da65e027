import { createServer, type Socket } from "node:net";
import { BOUNDARY, partFor } from "#devices/mjpeg/simulator/quirks";
import { encodeJpeg } from "#lib/media/encode";
import type { Size } from "#lib/media/picture";
import { formatEndpoint, listen } from "#lib/platform/listen";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { createRoom } from "#simulator/room";
import { tint } from "#simulator/tint";
import { cleanUpLater } from "#testing/scratch";

export const VISIT_MS = 8000;
const ROOMS = 4;
const QUALITY = 80;
const CLIP_INTERVAL_MS = 200;
const HEAD = `HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=${BOUNDARY}\r\n\r\n`;

type Clips = { quiet: Buffer[]; visit: Buffer[] };
type Camera = { clips: Clips; viewers: Map<Socket, string>; dueAtMs: number; frameIndex: number; visitedAtMs: number };

function renderClips(size: Size, seed: number): Clips {
  const render = (visits: { startMs: number; durationMs: number }[]): Buffer[] => {
    const room = createRoom({ ...size, seed, visits });
    return Array.from({ length: VISIT_MS / CLIP_INTERVAL_MS }, (_, index) =>
      partFor(encodeJpeg(tint(room.render(index * CLIP_INTERVAL_MS)), QUALITY), []),
    );
  };
  return { quiet: render([]), visit: render([{ startMs: 0, durationMs: VISIT_MS }]) };
}

export type CameraFarm = Awaited<ReturnType<typeof startCameraFarm>>;

/** Many colour MJPEG cameras on loopback, out of step. Their pictures are made beforehand, so they cost little. */
export async function startCameraFarm(count: number, size: Size = { width: 320, height: 240 }, fps = 5) {
  const rooms = Array.from({ length: ROOMS }, (_, index) => renderClips(size, index + 1));
  let intervalMs = 1000 / fps;
  const startMs = monotonicMs();
  const cameras = Array.from(
    { length: count },
    (_, index): Camera => ({
      clips: rooms[index % ROOMS] as Clips,
      viewers: new Map(),
      dueAtMs: startMs + (index / count) * intervalMs,
      frameIndex: index,
      visitedAtMs: -Infinity,
    }),
  );
  let isPaused = false;
  const sent = new Map<string, number>();

  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("error", () => undefined);
    socket.once("data", (request) => {
      const [, viewer = "", index] = /^GET \/(\w+)\/(\d+)/.exec(String(request)) ?? [];
      const viewers = cameras[Number(index)]?.viewers;
      socket.write(HEAD);
      viewers?.set(socket, viewer);
      socket.on("close", () => viewers?.delete(socket));
    });
  });
  const endpoint = formatEndpoint(await listen(server, "127.0.0.1:0", "the camera farm"));

  function sendFrame(camera: Camera, nowMs: number): void {
    const { quiet, visit } = camera.clips;
    const part =
      visit[Math.floor((nowMs - camera.visitedAtMs) / CLIP_INTERVAL_MS)] ?? quiet[camera.frameIndex++ % quiet.length];
    for (const [socket, viewer] of camera.viewers) {
      // As a real camera does, it skips a frame for a viewer who has not taken the last.
      if (!part || isPaused || socket.writableLength > 0) continue;
      socket.write(part);
      sent.set(viewer, (sent.get(viewer) ?? 0) + 1);
    }
    // Slots that this process was too late for are skipped, so the cameras stay out of step.
    camera.dueAtMs += intervalMs * Math.max(1, Math.ceil((nowMs - camera.dueAtMs) / intervalMs));
  }

  const stopSending = every(1, () => {
    const nowMs = monotonicMs();
    for (const camera of cameras) if (camera.dueAtMs <= nowMs) sendFrame(camera, nowMs);
  });
  const stop = (): void => {
    void stopSending();
    server.close();
    for (const { viewers } of cameras) for (const socket of viewers.keys()) socket.destroy();
  };
  cleanUpLater(stop);

  const quietParts = rooms.flatMap(({ quiet }) => quiet);
  return {
    size,
    fps,
    frameBytes: quietParts.reduce((sum, { length }) => sum + length, 0) / quietParts.length,
    /** Frames are counted by the name of the viewer. */
    urlsFor: (viewer: string) => cameras.map((_, index) => `http://${endpoint}/${viewer}/${index}`),
    framesSentTo: (viewer: string) => sent.get(viewer) ?? 0,
    isWatchedBy: (viewer: string) => cameras.every(({ viewers }) => [...viewers.values()].includes(viewer)),
    setFps(value: number): void {
      intervalMs = 1000 / value;
    },
    setPaused(value: boolean): void {
      isPaused = value;
    },
    /** Someone starts to walk into this camera's view. */
    visit(index: number): void {
      const camera = cameras[index];
      if (camera) camera.visitedAtMs = monotonicMs();
    },
    disconnect(index: number): void {
      for (const socket of cameras[index]?.viewers.keys() ?? []) socket.destroy();
    },
    stop,
  };
}
