import { execFileSync } from "node:child_process";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { cpuMsOf, memoryMbOf } from "../processes.ts";
import { sum } from "../report.ts";
import { type CameraFarm, startCameraFarm } from "./camera-farm.ts";
import { cameraId, countFrames, startBenchSystem, type Vigia, WARM_UP_MS } from "./vigia.ts";

const CAMERAS = 128;
const FIRST_VISITED = [0, 37, 74, 111, 20, 93];
const THEN_VISITED = [127, 90, 53, 16, 107, 66];
const VISIT_EVERY_MS = 4000;
const CALIBRATION_FPS = 10;

/**
 * Gives Vigia one core, so that the cameras have another, and finds from its CPU time how many frames that core
 * carries. Then the cameras send twice as many.
 */
export async function overload() {
  const farm = await startCameraFarm(CAMERAS, undefined, CALIBRATION_FPS);
  const vigia = await startBenchSystem(farm);
  const pids = vigia.processes().map(({ pid }) => pid);
  const core = /: (\d+)/.exec(execFileSync("taskset", ["-cp", String(process.pid)], { encoding: "utf8" }))?.[1] ?? "0";
  for (const pid of pids) execFileSync("taskset", ["-acp", core, String(pid)]);
  const cpuMs = (): number => sum(pids.map(cpuMsOf));
  const memoryMb = (): number => sum(pids.map(memoryMbOf));

  await pause(WARM_UP_MS);
  const baseline = { analysed: sum(await vigia.framesAnalysed()), cpuMs: cpuMs() };
  await pause(WARM_UP_MS / 2);
  const capacityFps = (1000 * (sum(await vigia.framesAnalysed()) - baseline.analysed)) / (cpuMs() - baseline.cpuMs);

  const before = await countFrames(farm, vigia);
  farm.setFps((2 * capacityFps) / CAMERAS);
  const startMs = monotonicMs();
  await pause(WARM_UP_MS / 2);
  const alarmsMs = await timeVisits(farm, vigia, FIRST_VISITED);
  const memoryBeforeMb = memoryMb();
  alarmsMs.push(...(await timeVisits(farm, vigia, THEN_VISITED)));
  const memoryAfterMb = memoryMb();
  const seconds = (monotonicMs() - startMs) / 1000;
  const after = await countFrames(farm, vigia);

  const analysed = after.analysed.map((count, index) => count - (before.analysed[index] ?? 0));
  const sent = after.sent - before.sent;
  return {
    capacityFps,
    offeredFps: sent / seconds,
    analysedFps: sum(analysed) / seconds,
    evenness: Math.min(...analysed) / Math.max(...analysed),
    shareAccountedFor: (sum(analysed) + after.dropped - before.dropped) / sent,
    memoryGrowth: memoryAfterMb / memoryBeforeMb,
    alarmsMs,
  };
}

/** From the intruder's first step, outside the picture, until the centre lists the alarm. */
async function timeVisits(farm: CameraFarm, vigia: Vigia, cameras: number[]): Promise<number[]> {
  const delaysMs: number[] = [];
  for (const camera of cameras) {
    const startMs = monotonicMs();
    farm.visit(camera);
    const isAlarmed = async () => (await vigia.intrusions(`camera=${cameraId(camera)}`)).length > 0;
    while (!(await isAlarmed()) && monotonicMs() - startMs < 30_000) await pause(100);
    delaysMs.push(monotonicMs() - startMs);
    await pause(Math.max(0, startMs + VISIT_EVERY_MS - monotonicMs()));
  }
  return delaysMs;
}
