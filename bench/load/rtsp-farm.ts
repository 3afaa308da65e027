import { existsSync, mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { startRtspCamera } from "#devices/rtsp/simulator/camera";
import { isKeyFrame } from "#lib/media/h26x";
import { runFfmpeg } from "#lib/media/video/ffmpeg";
import { packagePath } from "#lib/platform/package";
import { monotonicMs } from "#lib/platform/time";
import { type AccessUnit, type EncodedClip, readEncodedClip } from "#simulator/encoded-video";
import { createRoom } from "#simulator/room";
import { tint } from "#simulator/tint";
import { cleanUpLater } from "#testing/scratch";

export const FPS = 25;
const SIZE = { width: 640, height: 360 };
const KBPS = { main: 4000, sub: 400 };
const VISIT_MS = 8000;

type Clips = Record<"main" | "sub", EncodedClip>;

/**
 * Encodes a room as a camera would, in the High profile with CABAC and the loop filter: 1080p with sensor noise, and a
 * 640x360 sub-stream. That is slow, so the files are kept for the next run.
 */
async function film(keyFrameSeconds: number, seconds: number, visitAtMs?: number): Promise<Clips> {
  const folder = packagePath("node_modules/.cache/vigia-bench");
  const pathOf = (stream: string): string => join(folder, `${keyFrameSeconds}-${seconds}-${visitAtMs}-${stream}.mp4`);
  if (!existsSync(pathOf("main"))) {
    mkdirSync(folder, { recursive: true });
    const room = createRoom({ ...SIZE, visits: visitAtMs ? [{ startMs: visitAtMs, durationMs: VISIT_MS }] : [] });
    async function* input(): AsyncGenerator<Uint8Array> {
      for (let index = 0; index < seconds * FPS; index++) yield tint(room.render((index * 1000) / FPS)).pixels;
    }
    const encode = (kbps: number, path: string): string[] => [
      ...["-pix_fmt", "yuv420p", "-c:v", "libx264", "-preset", "superfast", "-tune", "zerolatency", "-threads", "1"],
      ...["-b:v", `${kbps}k`, "-maxrate", `${kbps}k`, "-bufsize", `${kbps}k`],
      ...["-x264-params", `keyint=${keyFrameSeconds * FPS}:scenecut=0`, "-y", path],
    ];
    const args = [
      ...["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", `${SIZE.width}x${SIZE.height}`, "-r", String(FPS), "-i", "-"],
      ...["-vf", "scale=1920:1080,format=yuv420p,noise=c0s=4:c0f=t", ...encode(KBPS.main, pathOf("unfinished"))],
      ...encode(KBPS.sub, pathOf("sub")),
    ];
    await buffer(runFfmpeg(args, { input: input() }));
    renameSync(pathOf("unfinished"), pathOf("main"));
  }
  return { main: await readEncodedClip(pathOf("main")), sub: await readEncodedClip(pathOf("sub")) };
}

type Visit = { fromLoop: number; onFirstStep: (atMs: number) => void };

/** A clip that loops over one quiet group of pictures, and plays the visit's groups in its place when told to. */
function switchable(quiet: EncodedClip, visited: EncodedClip, visitAtMs: number) {
  const state: { loop: number; visit?: Visit } = { loop: 0 };
  const withParameterSets = ({ codec, parameterSets }: EncodedClip, nals: Buffer[]): Buffer[] =>
    isKeyFrame(codec, nals) ? [...parameterSets, ...nals] : nals;
  function* group(): Generator<AccessUnit> {
    state.loop++;
    for (const [index, { nals, ptsMs }] of quiet.frames.entries()) {
      const { visit } = state;
      const played = visit && visited.frames[(state.loop - visit.fromLoop) * quiet.frames.length + index];
      yield { ptsMs, nals: played ? withParameterSets(visited, played.nals) : withParameterSets(quiet, nals) };
      if (played && played.ptsMs >= visitAtMs) visit.onFirstStep(monotonicMs());
    }
  }
  return { state, clip: { ...quiet, frames: Object.assign([...quiet.frames], { [Symbol.iterator]: group }) } };
}

export type RtspFarm = Awaited<ReturnType<typeof startRtspFarm>>;

/** 1080p25 H.264 cameras on loopback, out of step. Their video is encoded beforehand, so they cost little. */
export async function startRtspFarm(count: number, keyFrameSeconds = 2) {
  // Half way between key frames is the worst moment for a decoder that can do only half of its work.
  const visitAtMs = 500 * keyFrameSeconds;
  const visitSeconds = keyFrameSeconds * Math.ceil((visitAtMs + VISIT_MS) / 1000 / keyFrameSeconds);
  const [quiet, visited] = await Promise.all([
    film(keyFrameSeconds, keyFrameSeconds),
    film(keyFrameSeconds, visitSeconds, visitAtMs),
  ]);
  const start = async (index: number) => {
    await new Promise((resolve) => setTimeout(resolve, (index / count) * 1000 * keyFrameSeconds));
    const [main, sub] = [
      switchable(quiet.main, visited.main, visitAtMs),
      switchable(quiet.sub, visited.sub, visitAtMs),
    ];
    const camera = await startRtspCamera({ clip: main.clip, substream: { clip: sub.clip } });
    cleanUpLater(camera.stop);
    return { ...camera, main, sub };
  };
  const cameras = await Promise.all(Array.from({ length: count }, (_, index) => start(index)));
  return {
    cameras: cameras.map(({ url, detectUrl }) => ({ url, detectUrl })),
    /** Someone walks into this camera's view. Resolves to the time of their first step, outside the picture. */
    visit: (index: number) =>
      new Promise<number>((onFirstStep) => {
        const { main, sub } = cameras[index];
        main.state.visit = sub.state.visit = { fromLoop: Math.max(main.state.loop, sub.state.loop) + 1, onFirstStep };
      }),
    stop: () => Promise.all(cameras.map(({ stop }) => stop())),
  };
}
