import { expect } from "vitest";
import type { Size } from "#lib/media/picture";
import { pause } from "#lib/platform/retry";
import { cpuMsOf, memoryMbOf } from "../processes.ts";
import { report, sum } from "../report.ts";
import { startCameraFarm } from "./camera-farm.ts";
import { startMotion } from "./motion.ts";
import { countFrames, startBenchSystem, WARM_UP_MS } from "./vigia.ts";

export type Cost = { cpuUsPerFrame: number; memoryMb: number };

export type Comparison = {
  cameras: number;
  fps: number;
  motion: Cost;
  vigia: Cost;
};

/** Motion and Vigia watch the same quiet cameras at the same time, so whatever else the machine does hits both. */
export async function compare(cameras: number, size?: Size): Promise<Comparison> {
  const farm = await startCameraFarm(cameras, size);
  const [vigia, motion] = [await startBenchSystem(farm), await startMotion(farm)];
  await pause(WARM_UP_MS);

  const processes = [{ name: "motion", pid: motion.pid }, ...vigia.processes()];
  const read = () =>
    processes.map(({ name, pid }) => ({
      cpuMs: cpuMsOf(pid),
      frames: farm.framesSentTo(name === "motion" ? "motion" : "vigia"),
    }));
  const countsBefore = await countFrames(farm, vigia);
  const before = read();
  await pause(WARM_UP_MS);
  const [motionCost, ...byProcess] = read().map(({ cpuMs, frames }, index) => ({
    name: processes[index].name,
    cpuUsPerFrame: (1000 * (cpuMs - before[index].cpuMs)) / (frames - before[index].frames),
    memoryMb: memoryMbOf(processes[index].pid),
  }));
  const counts = await countFrames(farm, vigia);
  const shareAnalysed = (sum(counts.analysed) - sum(countsBefore.analysed)) / (counts.sent - countsBefore.sent);

  // Both must have been doing the job: no alarm until now, and one for an intruder.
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
  report("Frames analysed", 100 * shareAnalysed, { unit: "%", atLeast: 100 });
  return { cameras, fps: farm.fps, motion: motionCost, vigia: vigiaCost };
}

const rowOf = ({ name, cpuUsPerFrame, memoryMb }: Cost & { name: string }) => [
  name,
  { "CPU, µs a frame": Math.round(cpuUsPerFrame), "PSS, MB": Math.round(memoryMb) },
];
