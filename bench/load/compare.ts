import { expect } from "vitest";
import type { Size } from "#lib/picture/picture";
import { pause } from "#lib/time/retry";
import { cpuMsOf, memoryMbOf } from "../processes.ts";
import { type CameraFarm, startCameraFarm } from "./camera-farm.ts";
import { startMotion } from "./motion.ts";
import { startVigia, sum, type Vigia } from "./vigia.ts";

/** Long enough to fill the pre-rolls, and for the compiler to have done its work. */
const WARM_UP_MS = Number(process.env.VIGIA_BENCH_SECONDS ?? 30) * 1000;
const MEASURE_MS = WARM_UP_MS;
/** The services publish their counts once a second. */
const SETTLE_MS = 2000;

export type Cost = { cpuUsPerFrame: number; memoryMb: number };

export type Comparison = {
  cameras: number;
  size: Size;
  motion: Cost;
  vigia: Cost;
  byProcess: (Cost & { name: string })[];
  /** Of the frames that the cameras sent to Vigia while it was measured. */
  shareAnalysed: number;
};

/** Motion and Vigia watch the same quiet cameras at the same time, so whatever else the machine does hits both. */
export async function compare(cameras: number, size?: Size): Promise<Comparison> {
  const farm = await startCameraFarm(cameras, size);
  const [vigia, motion] = [await startVigia(farm), await startMotion(farm)];
  await pause(WARM_UP_MS);

  const processes = [{ name: "motion", pid: motion.pid }, ...vigia.processes()];
  const read = () =>
    processes.map(({ name, pid }) => ({
      cpuMs: cpuMsOf(pid),
      frames: farm.framesSentTo(name === "motion" ? "motion" : "vigia"),
    }));
  const countsBefore = await countFrames(farm, vigia);
  const before = read();
  await pause(MEASURE_MS);
  const [motionCost, ...byProcess] = read().map(({ cpuMs, frames }, index) => ({
    name: processes[index].name,
    cpuUsPerFrame: (1000 * (cpuMs - before[index].cpuMs)) / (frames - before[index].frames),
    memoryMb: memoryMbOf(processes[index].pid),
  }));
  const counts = await countFrames(farm, vigia);
  const shareAnalysed = (counts.analysed - countsBefore.analysed) / (counts.sent - countsBefore.sent);

  // Both must have been doing the job: quiet until now, and awake to a visitor.
  expect.soft(await vigia.intrusions(), "Vigia's false alarms").toEqual([]);
  const earlierEvents = motion.events();
  farm.visit(cameras - 1);
  await expect.poll(() => vigia.intrusions()).toHaveLength(1);
  await expect.poll(motion.events).toBeGreaterThan(earlierEvents);

  farm.stop();
  await motion.stop();
  await vigia.stop();
  const total = (key: keyof Cost): number => sum(byProcess.map((cost) => cost[key]));
  const vigiaCost = { cpuUsPerFrame: total("cpuUsPerFrame"), memoryMb: total("memoryMb") };
  console.log(`${cameras} cameras, ${Math.round(farm.frameBytes / 1000)} kB a frame`);
  console.table(Object.fromEntries([motionCost, { name: "Vigia", ...vigiaCost }, ...byProcess].map(rowOf)));
  return { cameras, size: farm.size, motion: motionCost, vigia: vigiaCost, byProcess, shareAnalysed };
}

/** Holds the cameras still until no frame is on its way, so that the two counts can be compared exactly. */
export async function countFrames(farm: CameraFarm, vigia: Vigia): Promise<{ sent: number; analysed: number }> {
  farm.setPaused(true);
  await pause(SETTLE_MS);
  const counts = { sent: farm.framesSentTo("vigia"), analysed: sum(await vigia.framesAnalysed()) };
  farm.setPaused(false);
  return counts;
}

const rowOf = ({ name, cpuUsPerFrame, memoryMb }: Cost & { name: string }) => [
  name,
  { "CPU, µs a frame": Math.round(cpuUsPerFrame), "PSS, MB": Math.round(memoryMb) },
];
